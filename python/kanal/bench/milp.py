"""Sizing a branched sewer as HiGHS's own users would: the plain mixed-integer programme."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from kanal.bench.workload import Floats
from kanal.reference.friction import head_loss, velocity
from kanal.reference.sewer import Branch, branches
from kanal.sewer import Sewer


def flattened(sewer: Sewer, closed: Mapping[str, str]) -> list[tuple[Branch, int]]:
    """Each branch, with the index of the one that it drains into or else -1."""
    found: list[tuple[Branch, int]] = []
    waiting = [(branch, -1) for branch in branches(sewer, closed)]
    while waiting:
        found.append(waiting.pop())
        waiting += [(branch, len(found) - 1) for branch in found[-1][0].above]
    return found


@dataclass
class Milp:
    costs: Floats
    constraints: Any
    bounds: Any
    binary: Floats

    def solve(self, relaxed: bool = False, time_limit: float = math.inf) -> float:
        """The least cost, or with `relaxed` the linear bound. NaN if the time runs out."""
        done = milp(
            self.costs,
            constraints=self.constraints,
            bounds=self.bounds,
            integrality=self.binary * (not relaxed),
            options={"mip_rel_gap": 0, "time_limit": time_limit},
        )
        return float({0: done.fun, 2: math.inf}.get(done.status, math.nan))


def plain_milp(
    sewer: Sewer, closed: Mapping[str, str], loss: Callable[..., float] = head_loss
) -> Milp:
    """A binary for each pipe and size, and a grade for each pipe. Telescopic, with no energy."""
    pipes = flattened(sewer, closed)
    count, sizes = len(pipes), len(sewer.catalogue)
    bores = [size.bore for size in sewer.catalogue]
    entries: list[tuple[int, int, float]] = []
    low: list[float] = []
    high: list[float] = []

    def add_row(least: float, most: float, *terms: tuple[int, float]) -> None:
        entries.extend((len(low), column, value) for column, value in terms)
        low.append(least)
        high.append(most)

    def choices(pipe: int, values: Iterable[float]) -> list[tuple[int, float]]:
        return [(pipe * sizes + size, value) for size, value in enumerate(values)]

    for k, (branch, parent) in enumerate(pipes):
        losses = [-loss(branch.flow, d, branch.pipe.length, sewer.roughness) for d in bores]
        rise = [(count * sizes + k, 1), *choices(k, losses)]
        add_row(1, 1, *choices(k, [1] * sizes))
        if parent < 0:
            add_row(branch.end.elevation, math.inf, *rise)
        else:
            add_row(0, math.inf, *rise, (count * sizes + parent, -1))
            add_row(0, math.inf, *choices(parent, bores), *choices(k, [-d for d in bores]))

    limits = sewer.limits
    slow = [velocity(branch.flow, d) <= limits.max_velocity for branch, _ in pipes for d in bores]
    costs = [branch.pipe.length * size.price for branch, _ in pipes for size in sewer.catalogue]
    floors = np.array([branch.start.elevation for branch, _ in pipes])
    rows, columns, values = zip(*entries, strict=True)
    places = np.array([rows, columns], np.int32)  # SciPy 1.11 hands HiGHS no wider type
    return Milp(
        np.r_[costs, np.zeros(count)],
        LinearConstraint(coo_array((values, tuple(places))).tocsc(), low, high),
        Bounds(np.r_[np.zeros(len(costs)), floors], np.r_[slow, floors + limits.max_pressure_head]),
        np.r_[np.ones(len(costs)), np.zeros(count)],
    )


def best_layout(problems: Sequence[Milp]) -> float:
    """A linear bound for each layout, and then their MILPs in that order."""
    bounds = [problem.solve(relaxed=True) for problem in problems]
    best = math.inf
    for index in np.argsort(bounds):
        if bounds[index] >= best:
            break
        best = min(best, problems[index].solve())
    return best
