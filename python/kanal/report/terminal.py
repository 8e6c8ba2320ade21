"""Draws a document in the terminal: the tables, then the findings, and the answer last."""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text as Literal

from kanal.base.findings import Finding
from kanal.base.quantities import Quantity
from kanal.report.document import Block, Chapter, Document, Facts, Paragraph, Table, Value

_MOST_ROWS = 60
_MOST_FINDINGS_OF_A_KIND = 3
_STYLES = {"error": "bold red", "warning": "yellow", "note": "cyan"}


def literal(text: str, style: str = "") -> Literal:
    """Text that neither Rich nor the terminal takes for a command."""
    shown = (c if c.isprintable() or c in "\n\xa0" else ascii(c)[1:-1] for c in text)
    return Literal("".join(shown), style)


def show(document: Document, console: Console) -> None:
    if document.title:
        console.print(literal(document.title, "bold"))
    for chapter in document.chapters:
        console.rule(literal(chapter.title, "bold"), align="left")
        _show_role(chapter, "results", console)
        _show_role(chapter, "materials", console)
        _show_findings(chapter.findings, console)
        _show_role(chapter, "answer", console)


def _show_role(chapter: Chapter, role: str, console: Console) -> None:
    for section in chapter.sections:
        for block in section.blocks if section.role == role else ():
            _show_block(block, console)


def _show_block(block: Block, console: Console) -> None:
    if not isinstance(block, Facts | Table | Paragraph) or block.detail:
        return
    if isinstance(block, Paragraph):
        console.print(literal(block.text), end="\n\n")
    elif block.rows:
        console.print(literal(block.caption, "bold"))
        console.print(_facts(block) if isinstance(block, Facts) else _table(block))
        if len(block.rows) > _MOST_ROWS:
            console.print(f"... and {len(block.rows) - _MOST_ROWS:,} more rows; see --json.")
        console.print()


def _facts(facts: Facts) -> Grid:
    grid = Grid(box=None, show_header=False)
    grid.add_column(overflow="fold")
    grid.add_column(overflow="fold")
    for label, value in facts.rows[:_MOST_ROWS]:
        if value is not None:
            grid.add_row(literal(label), literal(_cell(value, None)))
    return grid


def _table(table: Table) -> Grid:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True)
    for column in table.columns:
        unit = column.quantity.unit.symbol if column.quantity else ""
        header = literal(f"{column.label}\n{unit}")
        grid.add_column(header, justify="right" if column.quantity else "left", overflow="fold")
    for row in table.rows[:_MOST_ROWS]:
        cells = zip(row, table.columns, strict=True)
        grid.add_row(*(literal(_cell(value, column.quantity)) for value, column in cells))
    return grid


def _cell(value: float | Value, quantity: Quantity | None) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if quantity and isinstance(value, int | float):
        return quantity.digits(value)
    return str(value)


def _show_findings(findings: Sequence[Finding], console: Console) -> None:
    console.print(literal("Findings" if findings else "No findings", "bold"))
    grid = Grid(box=None, show_header=False)
    grid.add_column(no_wrap=True)
    grid.add_column(overflow="fold")
    for kind in _by_kind(findings):
        severity = literal(kind[0].severity, _STYLES[kind[0].severity])
        for finding in kind[:_MOST_FINDINGS_OF_A_KIND]:
            grid.add_row(severity, literal(f"{finding.where}: {finding.message} [{finding.code}]"))
        if (rest := len(kind) - _MOST_FINDINGS_OF_A_KIND) > 0:
            grid.add_row(severity, literal(f"... and {rest:,} more [{kind[0].code}]; see --json."))
    console.print(grid)
    console.print()


def _by_kind(findings: Iterable[Finding]) -> list[list[Finding]]:
    def kind(finding: Finding) -> tuple[int, str]:
        return list(_STYLES).index(finding.severity), finding.code

    return [list(group) for _, group in groupby(sorted(findings, key=kind), kind)]
