"""Sizes a looped network with SciPy's differential evolution, one batch for each generation.

    python examples/differential_evolution.py [FILE.inp]

Any optimiser that proposes many candidates at once can drive `kanal.solve` in this way.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.optimize import differential_evolution

import kanal

LEAST_PRESSURE_HEAD = 25  # m
PENALTY = 1e6  # for each metre that is missing

network = kanal.read_inp(sys.argv[1] if sys.argv[1:] else Path(__file__).with_name("hillside.inp"))
catalogue = kanal.pe_catalogue(100, sdr=17)
bores = np.array([size.bore for size in catalogue])


def penalised_cost(sizes):
    """SciPy gives sizes[pipe, candidate], and kanal takes bores[candidate, pipe]."""
    batch = kanal.solve(network, bores=bores[sizes.T.astype(int)], catalogue=catalogue, keep=())
    missing = np.maximum(LEAST_PRESSURE_HEAD - batch.min_pressure_head, 0)
    return np.where(batch.converged, batch.cost + PENALTY * missing, np.inf)


found = differential_evolution(
    penalised_cost,
    bounds=[(0, len(catalogue) - 1)] * len(network.pipes),
    integrality=True,
    vectorized=True,
    updating="deferred",
    polish=False,
    tol=1e-4,
    maxiter=300,
    seed=1,
)

sizes = found.x.astype(int)
best = kanal.solve(network, bores=bores[sizes], catalogue=catalogue)
for pipe, size in zip(network.pipes.ids, sizes, strict=True):
    print(f"pipe {pipe}: {catalogue[size].name}")
print(f"cost at illustrative prices: {best.cost[0]:.0f}")
print(f"least pressure head: {best.min_pressure_head[0]:.2f} m")
