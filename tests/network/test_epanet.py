"""The solver against EPANET itself."""

import contextlib

import numpy as np
import pytest

import kanal
from kanal.network import Junctions, LinkState, Network, Pipes, Pumps, Reservoirs, Valves
from tests import peer
from tests.network.checks import shut_in
from tests.network.made_up import made_up
from tests.network.real_files import BROKEN, OLD_SYNTAX, REAL_FILES
from tests.support import ROOT, shared

HEAD_TOLERANCE = 0.01


@pytest.mark.parametrize("name", [name for name in REAL_FILES if name not in BROKEN])
def test_real_files(name, tmp_path):
    """Alone and in the lanes of a batch. EPANET 2.3 needs old syntax written anew."""
    path = shared(f"networks/inp/{name}.inp")
    network = kanal.read_inp(path)
    if name in OLD_SYNTAX:
        kanal.write_inp(network, path := tmp_path / "new.inp")
    theirs = peer.solved(path, network, true_power=True)
    known = ~shut_in(network, theirs.is_open)
    for bores in (None, [network.pipes.bore]):
        ours = kanal.solve(network, bores)
        assert ours.converged[0]
        assert np.abs(ours.head[0] - theirs.head)[known].max() < HEAD_TOLERANCE


@pytest.mark.parametrize("tank", ["12  2  Bowl", "12  2  *", "0  2  Bowl", "0  2  *"])
def test_a_file_with_one_of_everything(tank, tmp_path):
    """A control can test a tank's level only if it has a diameter or a volume curve."""
    text, path = (ROOT / "tests/inp/everything.inp").read_text(), tmp_path / "net.inp"
    path.write_text(text.replace("12  2  Bowl", tank))
    network = kanal.read_inp(path)
    ours, theirs = kanal.solve(network), peer.solved(path, network, accuracy=1e-6)
    assert theirs.converged
    assert ours.head[0] == pytest.approx(theirs.head, abs=1e-3)
    assert ours.flow[0] == pytest.approx(theirs.flow, abs=1e-6)


def test_a_pump_of_constant_power_opens_the_valve_that_it_feeds():
    """EPANET can stall here, with the valve shut and no flow. The power must reach the water."""
    network = Network(
        junctions=Junctions(elevation=[0, 0], demand=[0, 0.01]),
        reservoirs=Reservoirs(head=[5, 40]),
        pipes=Pipes(start=[3], end=[1], length=500, bore=0.1, roughness=1e-4),
        pumps=Pumps(start=[2], end=[0], power=15_000),
        valves=Valves(start=[0], end=[1], kind="PRV", bore=0.1, setting=45),
    )
    found = kanal.solve(network)
    assert found.head[0, 1] == pytest.approx(45)
    assert 9810 * found.flow[0, 1] * (found.head[0, 0] - 5) == pytest.approx(15_000, rel=2e-3)


@pytest.mark.parametrize("first_seed", [0, 40, 80])
def test_made_up_networks_with_every_kind_of_element(first_seed, tmp_path):
    """Where EPANET converges. Its heads far below ground mean that some demand is cut off."""
    path, compared = tmp_path / "made_up.inp", 0
    for seed in range(first_seed, first_seed + 40):
        network = made_up(seed)
        kanal.write_inp(network, path)
        ours, theirs = kanal.solve(network), None
        with contextlib.suppress(peer.UnsolvedError):
            theirs = peer.solved(path, network, true_power=True, accuracy=1e-6)
        if theirs is None or not theirs.converged:
            continue
        assert ours.converged[0] == (np.abs(theirs.head).max() < 1000), seed
        if ours.converged[0]:
            known = ~shut_in(network, theirs.is_open & (ours.state[0] != LinkState.CHECKED))
            assert np.abs(ours.head[0] - theirs.head)[known].max() < HEAD_TOLERANCE, seed
            compared += 1
    assert compared >= 20
