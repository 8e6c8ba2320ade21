"""Limits on input, far above real use. A sewer of 100,000 pipes is a file of about 15 MB."""

from kanal.base.errors import InputError

MOST_BYTES = 100 * 10**6  # in one file
MOST_UNPACKED_BYTES = 300 * 10**6  # in one xlsx or ods workbook
MOST_ROWS = 500_000  # in one table, or written out in one project file
MOST_ROWS_IN_ALL = 1_000_000  # in all the tables of one project
MOST_CELLS = 10_000_000  # in one table
MOST_LEVELS = 64  # of tables and lists, one inside another


def beyond(name: str, excess: str) -> InputError:
    return InputError(f"{name}: {excess}, which is kanal's limit. Remove what is not needed.")


def check_size(name: str, rows: int, cells: int = 0) -> None:
    if rows > MOST_ROWS:
        raise beyond(name, f"has more than {MOST_ROWS:,} rows")
    if cells > MOST_CELLS:
        raise beyond(name, f"has more than {MOST_CELLS:,} cells")


def too_deep(name: str) -> InputError:
    return beyond(name, f"is nested more than {MOST_LEVELS} levels deep")
