"""Every example and starter, as the command that gives its report."""

import tomllib

from tests.report.wordings import PACKAGE
from tests.support import EXAMPLES, run_kanal

EXAMPLE_INPUTS = sorted(EXAMPLES.glob("*.toml"))
EVERY_INPUT = EXAMPLE_INPUTS + sorted((PACKAGE / "starters").glob("*.toml"))


def command_for(path):
    """`design` where a sewer has pipes with no size, and else `check`."""
    if path.suffix != ".toml":
        return {".inp": "solve", ".csv": "fit"}[path.suffix]
    pipes = tomllib.loads(path.read_text("utf-8")).get("sewer", {}).get("pipes", ())
    return "check" if all("size" in pipe for pipe in pipes) else "design"


def report(path, out, *options):
    done = run_kanal(command_for(path), path, "--report", out, *options)
    assert done.status in (0, 1), done.err
    return done


def name_of(path):
    return f"{path.parent.name}/{path.name}"
