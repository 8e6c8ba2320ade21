"""One table, read on its own."""

import os
from pathlib import Path
from typing import Any, TypeVar

from kanal.base import shapes
from kanal.base.errors import InputError
from kanal.base.records import Input
from kanal.files.reading import Reader
from kanal.files.tables import read_table

Row = TypeVar("Row", bound=Input)


def read_rows(table: str | os.PathLike[str] | Any, row_type: type[Row]) -> tuple[Row, ...]:
    """Reads a table's file, or a DataFrame, as one record for each row."""
    if hasattr(table, "columns"):
        reader, data = Reader(Path("DataFrame")), table.to_dict("records")
    else:
        reader, data = Reader(Path(table)), read_table(os.fspath(table), Path())
    rows: tuple[Row, ...] = reader.rows(shapes.Rows(shapes.Instance(row_type)), data, (), None)
    if reader.faults:
        raise reader.located(InputError(reader.faults))
    return rows
