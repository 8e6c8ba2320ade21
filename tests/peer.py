"""EPANET itself (owa-epanet), as the peer of tests and benchmarks. They skip where it is absent."""

import os
import warnings
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pytest

# By EPANET's code for the flow unit. The first five come with feet.
_GALLON = 0.003785411784
_FLOWS = [0.3048**3, _GALLON / 60, _GALLON / 0.0864, 0.00454609 / 0.0864, 1233.48183754752 / 86400]
_FLOWS += [1e-3, 1e-3 / 60, 1 / 86.4, 1 / 3600, 1 / 86400, 1.0]


@contextmanager
def opened(path):
    """The toolkit, and a project with the file open."""
    toolkit = pytest.importorskip("epanet.toolkit")
    project = toolkit.createproject()
    try:
        toolkit.open(project, str(path), os.devnull, "")
        yield toolkit, project
    finally:
        toolkit.close(project)
        toolkit.deleteproject(project)


class UnsolvedError(Exception):
    """EPANET read the file, but gave up on its equations."""


@dataclass
class PeerState:
    """In SI units, in the order of the network that was asked about."""

    head: np.ndarray
    demand: np.ndarray
    flow: np.ndarray
    is_open: np.ndarray
    converged: bool


def solved(path, network, *, true_power=False, accuracy=1e-7):
    """EPANET's answer for a file at time zero.

    `true_power` undoes version 2.3.5's overstating of a constant-power pump in SI units. Its
    rounding can keep it from reaching the `accuracy`, and it then leaves controls unapplied.
    """
    with opened(path) as (en, project), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        en.setoption(project, en.ACCURACY, accuracy)
        en.setoption(project, en.TRIALS, 500)
        unit = en.getflowunits(project)
        nodes = _indexes(en.getnodeindex, project, network.node_ids)
        links = _indexes(en.getlinkindex, project, network.link_ids)
        if true_power and unit >= 5:
            for link, power in zip(links[len(network.pipes) :], network.pumps.power, strict=False):
                if power > 0:
                    en.setlinkvalue(project, link, en.PUMP_POWER, power / 1000)
        en.openH(project)
        en.initH(project, 0)
        try:
            en.runH(project)
        except Exception as error:  # the toolkit raises nothing narrower
            raise UnsolvedError(str(error)) from None

        def values(get, indexes, code):
            return np.array([get(project, index, code) for index in indexes])

        state = PeerState(
            head=values(en.getnodevalue, nodes, en.HEAD) * (0.3048 if unit < 5 else 1),
            demand=values(en.getnodevalue, nodes, en.FULLDEMAND) * _FLOWS[unit],
            flow=values(en.getlinkvalue, links, en.FLOW) * _FLOWS[unit],
            is_open=values(en.getlinkvalue, links, en.STATUS) > 0,
            converged=en.getstatistic(project, en.ITERATIONS) < 500,
        )
        en.closeH(project)
        return state


def _indexes(find, project, ids):
    """The toolkit cannot be asked for a name that is not UTF-8, so those count by position."""
    return [find(project, name) if name.isascii() else row + 1 for row, name in enumerate(ids)]
