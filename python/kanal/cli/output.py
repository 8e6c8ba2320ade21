"""The options that commands share, and how a command hands over its result."""

import inspect
import json
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from kanal.report.document import Document

ProjectFile = Annotated[Path, typer.Argument(metavar="FILE", help="The project file.")]
Threads = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Threads to use. The default is every core.")
]


@dataclass(frozen=True)
class Outcome:
    """A command's result. `document` is called only if something other than JSON is wanted."""

    result: Any
    document: Callable[[], Document]
    inputs: tuple[Path, ...]  # the files that were read


@dataclass(frozen=True)
class Output:
    """The options of every command that calculates."""

    as_json: Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")] = False


def with_output(command: Callable[..., Outcome]) -> Callable[..., None]:
    """Gives a command the `Output` options, shows its outcome, and sets the exit status."""
    shared = inspect.signature(Output).parameters

    @wraps(command)
    def run(**options: Any) -> None:
        output = Output(**{name: options.pop(name) for name in shared})
        _deliver(command(**options), output)

    parameters = [*inspect.signature(command).parameters.values(), *shared.values()]
    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__dict__["__signature__"] = inspect.Signature(keywords)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _deliver(outcome: Outcome, output: Output) -> None:
    if output.as_json:
        from kanal.report.json import to_json

        sys.stdout.write(json.dumps(to_json(outcome.result), allow_nan=False) + "\n")
    else:
        from rich.console import Console

        from kanal.report.terminal import show

        show(outcome.document(), Console(highlight=False))
    failed = any(finding.severity == "error" for finding in outcome.result.findings)
    raise typer.Exit(1 if failed else 0)
