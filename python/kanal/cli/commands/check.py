"""`kanal check`."""

from kanal.cli.output import Outcome, ProjectFile, Threads, with_output


@with_output
def command(file: ProjectFile, threads: Threads = None) -> Outcome:
    """Calculate every system in the project as drawn."""
    from kanal.cli.running import run_project
    from kanal.project import check

    return run_project(file, lambda project: check(project, threads=threads))
