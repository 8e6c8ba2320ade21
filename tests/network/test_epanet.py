"""The solver against EPANET itself, run at an accuracy of 1e-7."""

import contextlib

import numpy as np
import pytest

import kanal
from kanal.network import LinkState
from tests import peer
from tests.network.checks import shut_in
from tests.network.made_up import made_up
from tests.network.real_files import BROKEN, OLD_SYNTAX, REAL_FILES
from tests.support import shared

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


@pytest.mark.parametrize("first_seed", [0, 40, 80])
def test_made_up_networks_with_every_kind_of_element(first_seed, tmp_path):
    """Where EPANET converges. Its heads far below ground mean that some demand is cut off."""
    path, compared = tmp_path / "made_up.inp", 0
    for seed in range(first_seed, first_seed + 40):
        network = made_up(seed)
        kanal.write_inp(network, path)
        ours, theirs = kanal.solve(network), None
        with contextlib.suppress(peer.UnsolvedError):
            theirs = peer.solved(path, network, true_power=True)
        if theirs is None or not theirs.converged:
            continue
        assert ours.converged[0] == (np.abs(theirs.head).max() < 1000), seed
        if ours.converged[0]:
            known = ~shut_in(network, theirs.is_open & (ours.state[0] != LinkState.CHECKED))
            assert np.abs(ours.head[0] - theirs.head)[known].max() < HEAD_TOLERANCE, seed
            compared += 1
    assert compared >= 15
