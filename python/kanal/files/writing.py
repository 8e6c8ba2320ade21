"""Turns input records back into a file's plain data."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from kanal.base.records import Input
from kanal.base.shapes import fields_of
from kanal.base.units import UNITS, Unit


def plain_data(value: Any, path: Path, unit: Unit = UNITS[""]) -> Any:
    """`path` is the project's. Fields at their defaults are left out."""
    if isinstance(value, Input):
        data = {}
        for name, field in fields_of(type(value)).items():
            item = getattr(value, name)
            if item is None or (not field.required and item == field.default):
                continue
            if field.external:
                module = import_module(f"kanal.files.{field.external.module}")
                data[field.key] = module.write_external(item, path)
            else:
                data[field.key] = plain_data(item, path, field.quantity.unit)
        return data
    if isinstance(value, Mapping):
        return {name: plain_data(item, path, unit) for name, item in value.items()}
    if isinstance(value, tuple):
        return [plain_data(item, path, unit) for item in value]
    if isinstance(value, float):
        # Prefer 61.4 to 61.400000000000006, where it reads back as the same value.
        exact = unit.from_si(value)
        short = float(f"{exact:.14g}")
        number = short if unit.to_si(short) == value else exact
        return int(number) if number.is_integer() and abs(number) < 1e15 else number
    return value
