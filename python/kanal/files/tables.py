"""Lists of rows that a project keeps in tables of their own."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from kanal.base.errors import InputError
from kanal.files.disk import read_text


class Cell(str):
    """Text from a table, which may stand for a number or a flag."""


class Table(list[dict[str, Any]]):
    """Rows by their keys, with the row number in the file of each."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.row_numbers: list[int] = []


def names_table(value: Any) -> bool:
    if isinstance(value, Mapping):
        return "file" in value
    return isinstance(value, str) and value.lower().endswith(".csv")


def read_table(reference: Any, folder: Path) -> Table:
    name = str(reference["file"] if isinstance(reference, Mapping) else reference)
    reader = csv.DictReader(io.StringIO(read_text(folder / name), newline=""))
    table = Table(name)
    for row in reader:
        if None in row:
            raise InputError(f"{name}, row {reader.line_num}: has more cells than the header.")
        table.append({key.strip(): Cell(cell.strip()) for key, cell in row.items() if cell})
        table.row_numbers.append(reader.line_num)
    return table
