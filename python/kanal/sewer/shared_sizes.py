"""One set of sizes for several layouts. That is no tree problem, so HiGHS solves it."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kanal.base.runtime import Progress
from kanal.sewer.compiled import Floats, Tree, compiled
from kanal.sewer.model import Sewer

# HiGHS accepts constraints that are broken by its tolerance. If its design is over the head limit
# by that little, it is solved again with the limit lowered by this much, in metres.
SAFE_MARGIN = 1e-5


class SharedSizes:
    """A binary for each pipe and allowed size, and a grade for each pipe in each layout."""

    def __init__(self, sewer: Sewer, trees: Sequence[Tree], allowed: NDArray[np.bool_]) -> None:
        self._sewer, self._trees, self._allowed = sewer, trees, allowed
        self._column = np.cumsum(allowed).reshape(allowed.shape) - 1
        arrays = compiled(sewer)
        self._losses = [
            arrays.losses(tree.flow[:, None], arrays.bores, arrays.lengths[tree.pipe, None])
            for tree in trees
        ]
        self._costs = np.outer(arrays.lengths, arrays.prices)
        share = arrays.energy_price / len(trees)
        for tree, losses in zip(trees, self._losses, strict=True):
            self._costs[tree.pipe] += share * tree.mean_inhabitants[:, None] * losses
        self._lift_cost = share * sum(tree.static_lift for tree in trees)

    def solve(
        self, start: NDArray[np.intp], margin: float, time_limit: float, progress: Progress | None
    ) -> tuple[NDArray[np.intp], float]:
        """The best sizes found, which are `start` if none is better, and a lower bound."""
        import highspy

        began = time.monotonic()
        solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        solver.silent()
        self._build(solver, margin)
        options = {"mip_rel_gap": 1e-10, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-8}
        options["time_limit"] = max(time_limit - (time.monotonic() - began), 0.0)
        for name, value in options.items():
            solver.setOptionValue(name, value)
        _run(solver, progress)

        cheapest = np.where(self._allowed, self._costs, np.inf).min(axis=1)
        bound = float(cheapest[np.isfinite(cheapest)].sum())
        info = solver.getInfo()
        if info.valid and math.isfinite(info.mip_dual_bound):
            bound = max(bound, info.mip_dual_bound)
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            values = np.asarray(solver.getSolution().col_value)
            start = np.where(self._allowed, values[self._column], 0).argmax(axis=1)
        return start, bound + self._lift_cost

    def _build(self, solver: Any, margin: float) -> None:
        arrays, allowed, limits = compiled(self._sewer), self._allowed, self._sewer.limits
        count = int(allowed.sum())
        solver.addVars(count, np.zeros(count), np.ones(count))
        solver.changeColsCost(count, np.arange(count), self._costs[allowed])
        solver.changeColsIntegrality(count, np.arange(count), np.ones(count, dtype=np.uint8))

        def add_row(low: float, high: float, columns: ArrayLike, values: ArrayLike) -> None:
            columns, values = np.broadcast_arrays(columns, values)
            solver.addRow(low, high, len(columns), columns, values.astype(float))

        columns = [self._column[pipe, allowed[pipe]] for pipe in range(len(allowed))]
        for choices in filter(len, columns):
            add_row(1, 1, choices, 1)
        joined = set()
        for tree, losses in zip(self._trees, self._losses, strict=True):
            # Grades count from the outfall's, which keeps the numbers small.
            first = solver.getNumCol()
            floor: Floats = arrays.elevations[tree.node] - arrays.elevations[arrays.outfall]
            solver.addVars(len(floor), floor, floor + max(limits.max_pressure_head - margin, 0))
            for k, (pipe, parent) in enumerate(zip(tree.pipe, tree.parent, strict=True)):
                grades = [first + k] if parent < 0 else [first + k, first + parent]
                values = np.r_[[1, -1][: len(grades)], -losses[k, allowed[pipe]]]
                add_row(0, np.inf, np.r_[grades, columns[pipe]], values)
                if parent >= 0 and limits.telescopic:
                    joined.add((pipe, tree.pipe[parent]))
        for pipe, below in sorted(joined):
            for bore in np.unique(arrays.bores[allowed[pipe]]):
                wide = [self._column[p, allowed[p] & (arrays.bores >= bore)] for p in (pipe, below)]
                add_row(0, np.inf, np.concatenate(wide), np.repeat([-1, 1], list(map(len, wide))))


def _run(solver: Any, progress: Progress | None) -> None:
    """Solves on another thread, so that this one can answer Ctrl-C and report progress."""
    done = 0.0

    def note_gap(event: Any) -> None:
        nonlocal done
        done = max(done, 1 - math.sqrt(min(event.data_out.mip_gap, 1)))

    solver.HandleUserInterrupt = True
    solver.cbMipInterrupt.subscribe(note_gap)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.run)
        try:
            while wait([running], timeout=0.05).not_done and not (progress and progress(done)):
                pass
        finally:
            solver.cancelSolve()
    running.result()
