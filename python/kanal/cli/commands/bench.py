"""`kanal bench`."""

import io
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kanal.base.errors import InputError

if TYPE_CHECKING:
    from kanal.bench import BenchResult

_PLOT_FORMATS = ("png", "svg", "pdf")


def command(
    workloads: Annotated[
        list[str] | None,
        typer.Argument(
            help="Any of colebrook, sweep, sizing, sludge, network. The default is all."
        ),
    ] = None,
    seconds: Annotated[
        float, typer.Option(metavar="S", help="About how long to time each solver.")
    ] = 1.0,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="OUT", help="Save accuracy against time as OUT.png, .svg or .pdf."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")] = False,
) -> None:
    """Compare accuracy and speed with the reference, and with the peers that are installed."""
    from kanal.bench import run
    from kanal.files.disk import write_whole

    kind = plot.suffix.lower()[1:] if plot else ""
    if plot and (kind not in _PLOT_FORMATS or not plot.parent.is_dir()):
        raise InputError(
            f'--plot: "{plot}" must end in .png, .svg or .pdf, in a folder that exists.'
        )
    result = run(workloads, seconds=seconds)
    if as_json:
        sys.stdout.write(json.dumps(result.to_json(), allow_nan=False) + "\n")
    else:
        _show(result)
    if plot:
        result.plot().savefig(data := io.BytesIO(), format=kind)
        write_whole(plot, data.getvalue())


def _show(result: "BenchResult") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    console = Console(highlight=False, markup=False)
    figures = (Column(name, justify="right") for name in ("Time each", "× kanal's", "Error"))
    table, last = Table("Work and solver", *figures, box=box.SIMPLE_HEAD), None
    for row in result.measurements:
        if row.workload != last:
            table.add_section()
            table.add_row(row.title, style="bold")
        last = row.workload
        error = "the truth" if row.error is None else f"{row.error:.1e}"
        table.add_row(f"  {row.solver}", _duration(row.seconds), f"{row.ratio:,.1f}", error)
    console.print(table)
    console.print(f"{result.cpu}, {result.vector_level}, one thread. Errors are relative.")
    console.print(", ".join(f"{name} {version}" for name, version in result.versions.items()))
    if result.skipped:
        absent = ", ".join(f"{solver} (needs {name})" for solver, name in result.skipped.items())
        console.print(f'Not installed: {absent}. The extra "bench" installs the peers.')


def _duration(seconds: float) -> str:
    units = (("s", 1), ("ms", 1e-3), ("µs", 1e-6))
    unit, size = next(((unit, size) for unit, size in units if seconds >= size), ("ns", 1e-9))
    return f"{seconds / size:.1f} {unit}"
