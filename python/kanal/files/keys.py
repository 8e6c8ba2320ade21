"""The keys that a record takes in a file: each field, in each unit of its dimension."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from kanal.base.shapes import Field, fields_of
from kanal.base.units import UNITS, Unit

Keys = Mapping[str, tuple[Field, Unit]]


def units_of(field: Field) -> list[Unit]:
    """The usual unit comes first."""
    usual = field.quantity.unit
    others = (unit for unit in UNITS.values() if unit.dimension == usual.dimension)
    return list(dict.fromkeys([usual, *others]))


def key_in(field: Field, unit: Unit) -> str:
    return f"{field.stem}_{unit.suffix}" if unit.suffix else field.stem


def keys_for(fields: Mapping[str, Field]) -> Keys:
    keys = {key_in(one, unit): (one, unit) for one in fields.values() for unit in units_of(one)}
    return keys | {one.key: (one, one.quantity.unit) for one in fields.values()}


def keys_of(cls: type[Any]) -> Keys:
    return _cached_keys(cls)  # type: ignore[arg-type]


@cache
def _cached_keys(cls: type[Any]) -> Keys:
    return keys_for(fields_of(cls))
