"""The project file, in TOML."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from kanal.base import shapes
from kanal.base.errors import InputError, listed, suggestion
from kanal.files.disk import read_text, write_whole
from kanal.files.reading import Reader
from kanal.files.writing import plain_data
from kanal.project import SYSTEMS, Project

FORMAT = 1


def load(path: str | os.PathLike[str]) -> Project:
    """Reads a project file. `InputError` lists every fault in it."""
    return read_project(Reader(Path(path)))


def read_project(reader: Reader) -> Project:
    """Like `load`. The reader can afterwards place the faults that only a calculation finds."""
    data = _parse(reader.path)
    _check_format(data, reader)
    name = reader.word(shapes.Word(None), data.get("name", ""), ("name",))
    systems = {}
    for key, value in data.items():
        if key in SYSTEMS:
            one = shapes.Instance(SYSTEMS[key].input_type)
            shape = shapes.ByName(one) if SYSTEMS[key].named else one
            systems[key] = reader.value(shape, value, (key,), None)
        elif key not in ("format", "name"):
            remedy = suggestion(key, ["format", "name", *SYSTEMS])
            reader.refused((), f'the key "{key}" is unknown. {remedy}')
    if not any(systems.values()) and not reader.faults:
        reader.refused((), f"describes no system. Add one of {listed(SYSTEMS)}.")
    if reader.faults:
        raise reader.located(InputError(reader.faults))
    return Project(name, systems)


def _parse(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(
            f"{path}: is not valid TOML: {error}. Check the quotes, commas and brackets there; "
            "numbers take a decimal point."
        ) from None
    except RecursionError:
        raise InputError(f"{path}: its lists or tables are nested too deeply.") from None


def _check_format(data: Mapping[str, Any], reader: Reader) -> None:
    found = data.get("format")
    if type(found) is int and found > FORMAT:
        # Its other keys may mean something new, so faults in them would mislead.
        raise InputError(
            f"{reader.path}, format: this file has format {found}, and this version of kanal "
            f"reads up to format {FORMAT}. Upgrade kanal."
        )
    if type(found) is not int or found < 1:
        reader.refused(("format",), f"the file must start with the line: format = {FORMAT}")


def save(project: Project, path: str | os.PathLike[str]) -> None:
    """Writes a project file that `load` reads back. It is written whole or not at all."""
    import tomli_w

    data = {"format": FORMAT, "name": project.name, **plain_data(project.systems, Path(path))}
    write_whole(Path(path), tomli_w.dumps(data).encode())
