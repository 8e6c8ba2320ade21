"""`kanal info`."""

import json
from typing import Annotated

import typer


def command(
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")] = False,
) -> None:
    """Show the version, the vector level and the number of threads."""
    from kanal import __version__
    from kanal.base.runtime import available_levels, thread_count, vector_level

    levels, threads = available_levels(), thread_count()
    if as_json:
        facts = {"version": __version__, "vector_level": vector_level(), "threads": threads}
        typer.echo(json.dumps(facts | {"available_levels": levels}))
    else:
        typer.echo(f"kanal {__version__}")
        typer.echo(f"vector level: {vector_level()} (this CPU has {', '.join(levels)})")
        typer.echo(f"threads: {threads}")
