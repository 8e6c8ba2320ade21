"""EPANET input files."""

from kanal.files.inp.reading import read_inp
from kanal.files.inp.writing import write_inp

__all__ = ["read_inp", "write_inp"]
