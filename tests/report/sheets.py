"""Reads a workbook back, with a library that did not write it."""

import zipfile

from python_calamine import CalamineWorkbook


def sheets_of(path):
    book = CalamineWorkbook.from_path(str(path))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def records(rows):
    """A table's rows by their first cell, each by its headers."""
    return {row[0]: dict(zip(rows[0], row, strict=True)) for row in rows[1:]}


def xml_of(path, folder="xl/worksheets/sheet"):
    with zipfile.ZipFile(path) as book:
        return [book.read(name).decode() for name in book.namelist() if name.startswith(folder)]
