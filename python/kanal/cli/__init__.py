"""The `kanal` command."""

import io
import sys


def main() -> None:
    """Exits with 0 when done, 1 when done with an error finding, and 2 for bad input."""
    from kanal.base.errors import InputError

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # old Windows code pages lack λ and ³
    try:
        from kanal.cli.app import build_app

        build_app()()
    except InputError as error:
        from rich.console import Console

        from kanal.report.terminal import literal

        Console(stderr=True, soft_wrap=True).print(literal(str(error)))
        sys.exit(2)
