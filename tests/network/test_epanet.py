"""The solver against EPANET itself, run at an accuracy of 1e-7."""

import numpy as np
import pytest

import kanal
from tests import peer
from tests.network.checks import shut_in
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
