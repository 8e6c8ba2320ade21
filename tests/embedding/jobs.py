"""One job for each threaded part of the core, large enough to be shared between threads."""

from dataclasses import replace

import numpy as np

import kanal
from tests.embedding.calls import calls, example, leaves

_ROWS = {"colebrook": 70_000, "sweep": 20_000, "solve": 3000, "duty_points": 9000}
_ROWS |= {"pump_flows": 3000}


def _open_sewer(name):
    return replace(example(name).sewer, layouts={}, candidates={})


def _briefly(name):
    return replace(example(name).distribution, search=kanal.distribution.Search(evaluations=3000))


_SEARCHES = {
    "sweep_grid": lambda threads: kanal.sweep_grid(
        example("village-ring").sewer, ["1-2", "2-3", "2-5", "3-4", "3-6"], threads=threads
    ),
    "layouts": lambda threads: kanal.optimise(_open_sewer("village-ring"), threads=threads).sizes,
    "layout_costs": lambda threads: (
        kanal.optimise(_open_sewer("village-ring"), layout_costs=True, threads=threads).layout_costs
    ),
    "sizing": lambda threads: kanal.to_json(kanal.design(_briefly("hillside"), threads=threads)),
    "project": lambda threads: kanal.to_json(kanal.design(example("commune"), threads=threads)),
}
JOBS = [*_ROWS, *_SEARCHES]


def run(name, threads):
    if name in _SEARCHES:
        return leaves(_SEARCHES[name](threads))
    function, arguments = calls()[name]
    rows = np.random.default_rng(1).integers(2, size=_ROWS[name])
    many = {key: array[rows] for key, array in arguments.items()}
    return leaves(function(**many, threads=threads))


def run_all(threads):
    return {name: run(name, threads) for name in JOBS}
