"""A job that several solvers can do, as `kanal bench` and the project's benchmarks both see it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]

#: Does the job's first so many items on one thread, and gives an answer, or a row, for each.
Solve: TypeAlias = Callable[[int], ArrayLike]


@dataclass(frozen=True)
class Workload:
    """Each solver is given as its set-up, which is not timed and may raise ImportError.

    `truth` answers the first `checked` items. It never comes from kanal's core.
    """

    title: str
    item: str
    count: int
    solvers: Mapping[str, Callable[[], Solve]]
    truth_source: str
    truth: Solve
    checked: int


def each(function: Callable[..., float], *columns: Floats) -> Solve:
    """A solver that calls a function of plain floats for each item."""
    return lambda count: [
        function(*row) for row in zip(*(column[:count].tolist() for column in columns), strict=True)
    ]
