"""A list of rows that is kept in a table: where it is, and its cells by field."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, dropwhile, takewhile
from pathlib import Path
from typing import Any, Literal

from kanal.base import shapes
from kanal.base.errors import Fault, InputError, listed, suggestion
from kanal.base.records import REFUSED, FrozenDict, Input
from kanal.base.shapes import Field
from kanal.base.units import Unit
from kanal.files.cells import PLAIN_NUMBER, Cell, Notation, is_plain_name, tidy
from kanal.files.disk import decode, read_bytes
from kanal.files.headers import Column, Header, Headings, mapped_headers
from kanal.files.keys import keys_for
from kanal.files.limits import MOST_ROWS_IN_ALL, beyond
from kanal.files.sheets.delimited import read_delimited
from kanal.files.sheets.grid import MERGED, Grid, Row
from kanal.files.sheets.workbook import Workbook, is_workbook
from kanal.files.vocabulary import TOTALS, fold

_NAME = shapes.Word(None)
_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


@dataclass(frozen=True)
class TableSource(Input):
    """Where a table is. `columns` maps a key, with its unit, to the table's own header."""

    file: str
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=FrozenDict)
    ignore: tuple[str, ...] = ()
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None


def names_table(value: Any) -> bool:
    if isinstance(value, Mapping):
        return "file" in value or "sheet" in value
    return isinstance(value, str) and value.strip().lower().endswith(_SUFFIXES)


@dataclass(frozen=True)
class Table:
    """`cells` has a list for each column, of None where empty, a plain value, or a `Cell`.

    The faults are already placed. A table is not `complete` if it lacks rows or a column of
    names, and then checks across the project would only mislead.
    """

    name: str
    row_numbers: list[int]
    columns: list[Column]
    cells: list[list[Any]]
    faults: Sequence[Fault] = ()
    complete: bool = True

    def place(self, row: int, field_name: str | int | None = None) -> str:
        where = f"{self.name}, row {self.row_numbers[row]}"
        headers = (one.header for one in self.columns if one.field.name == field_name)
        header = next(headers, None)
        return where if header is None else f'{where}, column "{header}"'


def headings_for(fields: Mapping[str, Field], kind: str, source: TableSource) -> Headings:
    keys = keys_for(fields)
    for key in source.columns:
        if key not in keys:
            remedy = suggestion(key, (one.key for one in fields.values()))
            raise InputError(
                f'"columns" has the unknown key "{key}". {remedy} Write it as key = "Header".'
            )
    return Headings(
        list(fields.values()), kind, mapped_headers(source.columns, keys), source.ignore
    )


class Shelf:
    """Opens the tables of one project. Each workbook is read once."""

    def __init__(self) -> None:
        self.workbooks: dict[Path, Workbook] = {}
        self._rows_read = 0

    def grid(self, path: Path, source: TableSource, headings: Headings, key: str) -> Grid:
        """`key` is the list's own, which may be the name of its sheet."""
        if self._rows_read <= MOST_ROWS_IN_ALL:
            grid = self._open(path, source, headings, key)
            self._rows_read += len(grid.rows)
            if self._rows_read <= MOST_ROWS_IN_ALL:
                return grid
        raise beyond(str(path), f"takes the project's tables past {MOST_ROWS_IN_ALL:,} rows")

    def _open(self, path: Path, source: TableSource, headings: Headings, key: str) -> Grid:
        if path not in self.workbooks:
            data = read_bytes(path)
            if not is_workbook(data):
                if source.sheet is not None:
                    raise InputError(f'{path}: is not a workbook. Remove "sheet".')
                return read_delimited(decode(data, path, source.encoding), str(path), headings.fit)
            self.workbooks[path] = Workbook(data, str(path))
        book = self.workbooks[path]
        if source.sheet is not None:
            return book.grid(source.sheet)
        return book.grid(key) if book.find(key) in book.visible_sheets else _only(book, headings)


def _only(book: Workbook, headings: Headings) -> Grid:
    """The one visible sheet that has the columns, or else the nearest, whose faults then show."""
    needed = {one.name for one in headings.fields if one.required}
    best: tuple[int, Grid] | None = None
    complete = []
    for sheet in book.visible_sheets:
        grid = book.grid(sheet)
        header = headings.find(grid)
        found = len(needed & {one.field.name for one in header.columns}) if header else -1
        if found == len(needed):
            complete.append(sheet)
        if best is None or found > best[0]:
            best = found, grid
    if best is None or len(complete) > 1:
        raise InputError(
            f"{book.name}: the table could be on any of the sheets {listed(complete)}. Name one: "
            '{ file = "…", sheet = "…" }.'
        )
    return best[1]


def read_table(grid: Grid, headings: Headings, decimal: str | None = None) -> Table:
    header = headings.find(grid)
    if header is None:
        wanted = listed(one.key for one in headings.fields if one.required)
        cause = "no row names its columns" if grid.rows else "is empty"
        raise InputError(f"{grid.name}: {cause}. It needs a header row with {wanted}.")
    top = grid.name if header.first_row < 0 else f"{grid.name}, row {header.first_row}"
    faults = [
        Fault((), message, f'{top}, column "{text}"' if text else top)
        for text, message in header.faults
    ]
    body = _body(grid, header)
    overflows = dict(_overflows(grid, header, body))
    faults += [Fault((), message, f"{grid.name}, row {row}") for row, message in overflows.items()]
    for row in overflows:
        del body[row]
    needed = {one.name for one in headings.fields if one.required and one.shape == _NAME}
    complete = not overflows and needed <= {one.field.name for one in header.columns}
    return replace(_table(grid, body, header.columns, decimal), faults=faults, complete=complete)


def read_by_position(grid: Grid, fields: Sequence[Field], unit: Unit, decimal: str | None) -> Table:
    """A table whose columns have no names of their own. A first row without numbers is skipped."""
    body = {number: list(map(tidy, row)) for number, row in grid.rows.items()}
    body = {number: row for number, row in body.items() if row.count("") < len(row)}
    first = next(iter(body), None)
    if first is not None and all(type(one) is str and not one[:1].isdigit() for one in body[first]):
        del body[first]
    left = min((_first_filled(row) for row in body.values()), default=0)
    columns = [
        Column(left + i, str(left + i + 1), one, 0, "", unit) for i, one in enumerate(fields)
    ]
    return _table(grid, body, columns, decimal)


def _first_filled(row: Row) -> int:
    return next((index for index, cell in enumerate(row) if cell != ""), len(row))


def _table(grid: Grid, body: dict[int, Row], columns: list[Column], decimal: str | None) -> Table:
    raw = [[tidy(row[one.index]) if one.index < len(row) else "" for row in body.values()]
           for one in columns]  # fmt: skip
    filled = [row.count("") < len(row) for row in zip(*raw, strict=True)]
    if not all(filled):
        raw = [[cell for cell, keep in zip(one, filled, strict=True) if keep] for one in raw]
    numbers = [number for number, keep in zip(body, filled, strict=True) if keep]
    named = [isinstance(one.field.shape, shapes.Word) for one in columns]
    if grid.separator:
        _restore_whole_names([cells for cells, word in zip(raw, named, strict=True) if word])
    numeric = [cells for cells, word in zip(raw, named, strict=True) if not word]
    notation = Notation(chain.from_iterable(numeric), grid.separator, decimal)
    cells = [_values(one, column, notation) for one, column in zip(columns, raw, strict=True)]
    return Table(grid.name, numbers, columns, cells)


def _body(grid: Grid, header: Header) -> dict[int, Row]:
    """The rows under the header, without repeats of it, comments, footnotes and a total."""
    names = grid.rows[header.first_row]
    body = {
        number: row
        for number, row in grid.rows.items()
        if number > header.last_row and row != names and not _is_comment(row)
    }
    needed = [one for one in header.columns if one.field.required]
    if len(needed) > 1:
        for number in _footnotes(body):
            del body[number]
    named = [one.index for one in needed if one.field.shape == _NAME]
    for number in list(body)[-3:]:
        if _is_total(body[number], named):
            del body[number]
    return body


def _footnotes(body: dict[int, Row]) -> list[int]:
    """The rows at the end that hold one sentence each, from the first that follows a gap."""
    notes = list(takewhile(lambda number: _is_sentence(body[number]), reversed(body)))
    return list(dropwhile(lambda number: number - 1 in body, reversed(notes)))


def _is_sentence(row: Row) -> bool:
    filled = [cell for cell in row if cell not in ("", MERGED)]
    return (
        len(filled) == 1
        and type(filled[0]) is str
        and re.search(r"\w:|\w \w+ ", filled[0]) is not None
    )


def _is_total(row: Row, named: list[int]) -> bool:
    """A pipe that is called "Total" still has both of its ends."""
    first = _first_filled(row)
    if first == len(row) or type(row[first]) is not str or fold(row[first]) not in TOTALS:
        return False
    others = [tidy(row[index]) if index < len(row) else "" for index in named if index != first]
    return not others or any(cell in ("", "-", MERGED) for cell in others)


def _is_comment(row: Row) -> bool:
    return type(row[0]) is str and row[0].startswith("# ") and row.count("") == len(row) - 1


def _overflows(grid: Grid, header: Header, body: dict[int, Row]) -> Iterator[tuple[int, str]]:
    """In text, a cell beyond the header means that the ones before it may have moved along."""
    if not grid.separator:
        return
    width = max(len(grid.rows[header.first_row]), len(grid.rows[header.last_row]))
    for number, row in body.items():
        if len(row) > width and any(map(tidy, row[width:])):
            yield (
                number,
                (
                    f"has {len(row)} cells, and the header has {width}. Put quotes round any value "
                    f"with {grid.separator!r} in it, or give the last column a header."
                ),
            )


def _restore_whole_names(columns: list[list[Any]]) -> None:
    """Reads the name "12.0" as "12", unless names such as "12.1" show that it is meant."""
    decimals = {
        cell for cell in chain(*columns) if not cell.isalnum() and PLAIN_NUMBER.fullmatch(cell)
    }
    whole = {cell: match[1] for cell in decimals if (match := re.fullmatch(r"(\d+)[.,]0+", cell))}
    if whole and len(whole) == len(decimals):
        for cells in columns:
            cells[:] = [whole.get(cell, cell) for cell in cells]


def _values(column: Column, cells: list[Any], notation: Notation) -> list[Any]:
    """Plain numbers and names are read here, a column at a time, because it is much quicker."""
    if column.unit is None:
        return [REFUSED] * len(cells)
    is_number = isinstance(column.field.shape, shapes.Number)
    is_name = column.field.shape == _NAME and not column.field.external

    def value(cell: Any) -> Any:
        if type(cell) is str:
            if not cell:
                return None
            if is_name and is_plain_name(cell):
                return cell
            if is_number and PLAIN_NUMBER.fullmatch(cell):
                return float(cell.replace(",", "."))
        elif type(cell) is float and (is_number or is_name):
            return cell if is_number else Cell(cell, notation).text()
        return Cell(cell, notation)

    return list(map(value, cells))
