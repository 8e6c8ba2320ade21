"""EPANET's toolkit (owa-epanet), driven in the quickest way that it offers to Python."""

import ctypes
import os
import tempfile
import warnings
import weakref
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from kanal.bench.workload import Floats
from kanal.files.inp import write_inp
from kanal.network import Network


class OpenEpanet:
    """A network in SI units, kept open between candidates. Each starts from the last's flows."""

    def __init__(self, network: Network) -> None:
        self._toolkit = toolkit = import_module("epanet.toolkit")
        self._project = project = toolkit.createproject()
        folder = tempfile.TemporaryDirectory()
        weakref.finalize(self, _close, toolkit, project, folder)
        write_inp(network, path := Path(folder.name, "network.inp"))
        toolkit.open(project, str(path), os.devnull, "")
        toolkit.setreport(project, "MESSAGES NO")
        toolkit.openH(project)
        self._values = toolkit.doubleArray(len(network.node_ids))
        shape = ctypes.c_double * len(network.junctions)
        self._pressures = np.ctypeslib.as_array(shape.from_address(int(self._values.cast())))

    def pressure_heads(self, bores: Floats) -> Floats:
        """Sets the bores, solves, and reads every junction's pressure head, for each row."""
        toolkit, project = self._toolkit, self._project
        set_value, diameter = toolkit.setlinkvalue, toolkit.DIAMETER
        found = np.empty((len(bores), len(self._pressures)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of negative pressures
            for row, candidate in zip(found, (1000 * bores).tolist(), strict=True):
                for link, bore in enumerate(candidate, 1):
                    set_value(project, link, diameter, bore)
                toolkit.initH(project, toolkit.NOSAVE)
                toolkit.runH(project)
                toolkit.getnodevalues(project, toolkit.PRESSURE, self._values)
                row[:] = self._pressures
        return found

    def loosen(self, bores: Floats, tolerance: float) -> Floats:
        """Takes the loosest accuracy that stays so close to its best answer, which it returns."""

        def solved(accuracy: float) -> Floats:
            self._toolkit.setoption(self._project, self._toolkit.ACCURACY, accuracy)
            return self.pressure_heads(bores)

        best = solved(1e-7)
        for power in range(1, 8):
            if np.abs(solved(10.0**-power) - best).max() < tolerance:
                break
        return best


def _close(toolkit: Any, project: Any, folder: tempfile.TemporaryDirectory[str]) -> None:
    toolkit.deleteproject(project)
    folder.cleanup()
