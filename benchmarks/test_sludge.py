"""Herschel-Bulkley losses against Newton's method under numba, and against brentq."""

import numpy as np
import pytest

from kanal.bench.sludge import sludge_losses

pytest.importorskip("numba")


@pytest.mark.parametrize(("regime", "fastest"), [("laminar", 0.5), ("all regimes", 3)])
@pytest.mark.parametrize(
    ("name", "sample", "tolerance", "floor", "aim"),
    [("Newton under numba", 10**6, 1e-10, 4, 10), ("brentq", 3000, 1e-9, 300, 1000)],
)
def test_losses(race, regime, fastest, name, sample, tolerance, floor, aim):
    work = sludge_losses(fastest)
    core, peer = work.solvers["kanal"](), work.solvers[name]()
    peer(9)
    ours, theirs = race(
        f"1e6 Herschel-Bulkley losses, {regime}, against {name}",
        lambda: core(work.count),
        lambda: peer(sample),
        floor=floor,
        aim=aim,
        peer_share=sample / work.count,
    )
    np.testing.assert_allclose(ours[:sample], theirs, rtol=tolerance)
