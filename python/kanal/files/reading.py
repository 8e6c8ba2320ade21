"""Builds input records from a file's plain data, whose keys end in their units."""

from collections.abc import Callable, Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from kanal.base import shapes
from kanal.base.errors import Fault, InputError, Trail, closest, listed
from kanal.base.records import REFUSED, Checker, Input, described
from kanal.base.shapes import Field, fields_of
from kanal.base.units import UNITS, Unit
from kanal.files.tables import Cell, Table, names_table, read_table


def _all_keys(cls: type[Any]) -> Mapping[str, tuple[Field, Unit]]:
    """Every key that a record takes: each field in each unit of its dimension."""
    fields = fields_of(cls).values()
    keys = {
        f"{field.stem}_{unit.suffix}": (field, unit)
        for field in fields
        for unit in UNITS.values()
        if unit.suffix and unit.dimension == field.quantity.unit.dimension
    }
    return keys | {field.key: (field, field.quantity.unit) for field in fields}


keys_of: Callable[[type[Any]], Mapping[str, tuple[Field, Unit]]] = cache(_all_keys)


class Reader(Checker):
    """Reads the data of one project file, and can then say where in it any value stood."""

    def __init__(self, path: Path) -> None:
        super().__init__([])
        self.path = path
        self.inputs = [path]  # every file that was read
        self._records: dict[Trail, tuple[type[Any], Mapping[str, Any]]] = {}
        self._tables: dict[Trail, Table] = {}

    def instance(self, cls: type[Any], value: Any, trail: Trail) -> Any:
        if not issubclass(cls, Input) or isinstance(value, cls):
            return super().instance(cls, value, trail)
        if not isinstance(value, Mapping):
            return self.refused(trail, f"must be a table of keys, not {described(value)}.")
        self._records[trail] = cls, value
        keys, fields = keys_of(cls), fields_of(cls)
        values: dict[str, Any] = {}
        for key in filter(keys.__contains__, value):
            field, unit = keys[key]
            if field.name in values:
                self.refused((*trail, field.name), f'is given again as "{key}". Keep one.')
            values[field.name] = self.field(field, value[key], (*trail, field.name), unit)
        for key in value:
            if key not in keys:
                values |= self._unknown_key(key, fields, values, trail)
        for name, field in fields.items():
            if name not in values:
                missing = f'the key "{field.key}" is missing. Add it.'
                values[name] = self.refused(trail, missing) if field.required else field.default
        return self.finish(object.__new__(cls), values, trail)

    def _unknown_key(
        self, key: str, fields: Mapping[str, Field], given: Mapping[str, Any], trail: Trail
    ) -> dict[str, Any]:
        """Refuses the key, and stands in for the field it was meant for, which is not missing."""
        usual = {field.key: field for field in fields.values()}
        by_stem = {field.stem: field.key for field in fields.values()}
        likely = by_stem.get(key) or closest(key, usual)
        remedy = f'Did you mean "{likely}"?' if likely else f"The keys are {listed(usual, 40)}."
        self.refused(trail, f'the key "{key}" is unknown. {remedy}')
        if likely and usual[likely].required and usual[likely].name not in given:
            return {usual[likely].name: REFUSED}
        return {}

    def field(self, field: Field, value: Any, trail: Trail, unit: Unit | None = None) -> Any:
        try:
            if field.external and isinstance(value, str):
                module = import_module(f"kanal.files.{field.external.module}")
                self.inputs.append(self.path.parent / value)
                return module.read_external(self.path.parent / value)
            if isinstance(field.shape, shapes.Rows) and names_table(value):
                value = self._tables[trail] = read_table(value, self.path.parent)
                self.inputs.append(self.path.parent / value.name)
        except InputError as error:
            self.faults.extend(Fault(trail, str(fault)) for fault in error.faults)
            return REFUSED
        return super().field(field, value, trail, unit)

    def number(self, shape: shapes.Number, value: Any, trail: Trail, unit: Unit | None) -> Any:
        if isinstance(value, Cell):
            try:
                value = float(value)
            except ValueError:
                return self.refused(trail, f"must be a number, not {described(value)}.")
        return super().number(shape, value, trail, unit)

    def flag(self, value: Any, trail: Trail) -> Any:
        if isinstance(value, Cell):
            value = {"true": True, "false": False}.get(value.lower(), value)
        return super().flag(value, trail)

    def located(self, error: InputError) -> InputError:
        """The error with each trail from the project's root put in the file's own terms."""
        return InputError(
            Fault(fault.trail, fault.message, fault.where or self._place(fault.trail))
            for fault in error.faults
        )

    def _place(self, trail: Trail) -> str:
        parts = [str(self.path)]
        table: Table | None = None
        dotted = False
        for depth, step in enumerate(trail):
            before, here = trail[:depth], trail[: depth + 1]
            if isinstance(step, int):
                row = self._records.get(here, (None, {}))[1]
                name = next((f' ("{row[key]}")' for key in ("id", "name") if key in row), "")
                if before in self._tables:
                    table = self._tables[before]
                    parts = [table.name, f"row {table.row_numbers[step]}{name}"]
                else:
                    parts.append(f"{'row' if row else 'item'} {step + 1}{name}")
                dotted = False
                continue
            key = self._key_used(before, step)
            if dotted:
                parts[-1] += f".{key}"
            elif depth and depth == len(trail) - 1:
                parts.append(f'{"key" if table is None else "column"} "{key}"')
            else:
                parts.append(key)
                dotted = True
        return ", ".join(parts)

    def _key_used(self, record: Trail, name: str) -> str:
        if record not in self._records:
            return name
        cls, data = self._records[record]
        keys, fields = keys_of(cls), fields_of(cls)
        usual = fields[name].key if name in fields else name
        return next((key for key in data if key in keys and keys[key][0].name == name), usual)
