"""EPANET input files."""

from itertools import count
from pathlib import Path

from kanal.base.errors import InputError
from kanal.files import disk
from kanal.files.inp.reading import read_inp
from kanal.files.inp.writing import inp_bytes, write_inp
from kanal.network.model import Network

__all__ = ["read_external", "read_inp", "write_external", "write_inp"]

read_external = read_inp


def write_external(network: Network, project_path: Path) -> str:
    """Saves a project's network beside it, and returns the name. It never replaces a file.

    The name is the project's, numbered if that is taken by a file with another network.
    """
    data = inp_bytes(network)
    endings = (".inp" if number == 1 else f"-{number}.inp" for number in count(1))
    paths = (project_path.with_name(project_path.stem + ending) for ending in endings)
    path = next(path for path in paths if not path.exists() or _holds(path, network, data))
    if not path.exists():
        disk.write_new(path, data)
    return path.name


def _holds(path: Path, network: Network, data: bytes) -> bool:
    try:
        return path.is_file() and (disk.read_bytes(path) == data or read_inp(path) == network)
    except InputError:
        return False
