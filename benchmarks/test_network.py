"""Looped networks against EPANET, on one thread.

For equal accuracy, EPANET runs at the loosest setting that keeps its heads within a millimetre of
its own best answer, and kanal's are checked against the same millimetre. kanal's defaults are far
closer than that, and return the flows too.
"""

import ctypes
import warnings

import numpy as np
import pytest

import kanal
from tests import peer
from tests.network.checks import shut_in
from tests.support import shared

pytestmark = pytest.mark.filterwarnings("ignore:WARNING")

MILLIMETRE = 1e-3
PEER_SAMPLE = 100
WAYS = {
    "heads": {"keep": ["head"], "tolerance": MILLIMETRE / 10},
    "summaries": {"keep": [], "tolerance": MILLIMETRE / 10},
    "defaults": {},
}


def loosest_accuracy(en, project, work, counts=slice(None)):
    """Sets it, and returns the best answer."""
    en.setoption(project, en.ACCURACY, 1e-7)
    best = work()
    for accuracy in (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6):
        en.setoption(project, en.ACCURACY, accuracy)
        if np.abs(np.subtract(work(), best))[counts].max() < MILLIMETRE:
            return best
    en.setoption(project, en.ACCURACY, 1e-7)
    return best


def random_bores(problem, count):
    """Each pipe takes any of the catalogue's six largest sizes, as a search does early on."""
    table = np.genfromtxt(
        shared(f"networks/design/{problem}/catalogue.csv"), delimiter=",", names=True
    )
    network = kanal.read_inp(shared(f"networks/design/{problem}/network.inp"))
    sizes = np.sort(table["bore_mm"])[-6:] / 1000
    return network, np.random.default_rng(1).choice(sizes, (count, len(network.pipes)))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("problem", "count"), [("hanoi", 20_000), ("modena", 4000), ("balerma", 4000)]
)
def test_batch(race, problem, count, way):
    network, bores = random_bores(problem, count)
    junctions = len(network.junctions)
    sample = (bores[:PEER_SAMPLE] * 1000).tolist()
    with peer.opened(shared(f"networks/design/{problem}/network.inp")) as (en, project):
        values = en.doubleArray(len(network.node_ids))
        as_array = np.ctypeslib.as_array(_pointer(values), (len(network.node_ids),))
        set_value, diameter = en.setlinkvalue, en.DIAMETER
        en.openH(project)

        def epanet():
            pressures = np.empty((len(sample), junctions))
            for row, candidate in zip(pressures, sample, strict=True):
                for link, bore in enumerate(candidate, 1):
                    set_value(project, link, diameter, bore)
                en.initH(project, en.INITFLOW)
                en.runH(project)
                en.getnodevalues(project, en.PRESSURE, values)
                row[:] = as_array[:junctions]
            return pressures

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            theirs = loosest_accuracy(en, project, epanet)
            ours, _ = race(
                f"Batch on {problem}, {way}",
                lambda: kanal.solve(network, bores=bores, threads=1, **WAYS[way]),
                epanet,
                floor=20,
                aim=100,
                peer_share=PEER_SAMPLE / count,
            )
    assert ours.converged.all()
    assert ours.min_pressure_head[:PEER_SAMPLE] == pytest.approx(theirs.min(axis=1), abs=MILLIMETRE)
    if ours.head is not None:
        assert np.abs(ours.pressure_head[:PEER_SAMPLE, :junctions] - theirs).max() < MILLIMETRE


def _pointer(values):
    """Lets NumPy read the toolkit's array in one go, which is the quickest way that it offers."""
    return ctypes.cast(int(values.cast()), ctypes.POINTER(ctypes.c_double))


@pytest.mark.parametrize("name", ["ky4", "net6", "bwsn2"])
def test_single_solve(race, name):
    """Both sides start from a file that has been read, and order the matrix afresh each time."""
    path = shared(f"networks/inp/{name}.inp")
    network = kanal.read_inp(path)
    determined = ~shut_in(network, peer.solved(path, network).is_open)
    with peer.opened(path) as (en, project):

        def epanet():
            en.openH(project)
            en.initH(project, 0)
            en.runH(project)
            en.closeH(project)

        def heads():
            epanet()
            nodes = range(1, len(network.node_ids) + 1)
            return np.array([en.getnodevalue(project, node, en.HEAD) for node in nodes]) * 0.3048

        theirs = loosest_accuracy(en, project, heads, determined)
        ours, _ = race(
            f"One solve of {name}",
            lambda: kanal.solve(network, threads=1),
            epanet,
            floor=1,
            aim=3,
            rounds=15,
        )
        assert np.abs(ours.head[0] - theirs)[determined].max() < MILLIMETRE
