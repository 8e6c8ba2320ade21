"""The cheapest layout and sizes, with a proof or a bound."""

import math
import numbers
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from kanal.base.errors import InputError
from kanal.base.findings import Finding, Text
from kanal.base.quantities import MONEY, PERCENT
from kanal.base.records import FrozenDict
from kanal.base.runtime import Progress, seconds_allowed, thread_count
from kanal.catalogue import price_findings
from kanal.sewer.compiled import Indexes, compiled
from kanal.sewer.feasibility import Feasibility
from kanal.sewer.layouts import Layouts, all_layout_rows, by_name, layout_count
from kanal.sewer.model import Layout, Sewer
from kanal.sewer.results import RunnerUp, SewerDesign
from kanal.sewer.shared_sizes import SAFE_MARGIN, SharedSizes
from kanal.sewer.sweeps import sweep

_MOST_RUNNERS_UP = 10_000
_PROOF_TOLERANCE = 1e-9  # a share of the cost


@dataclass(frozen=True)
class Found:
    """A design as the core gives it. `sizes` indexes the catalogue, with -1 for not built."""

    cost: float
    candidate: int  # -1 if there is no list
    ends: Sequence[int] | None  # None for several layouts at once
    sizes: Sequence[int]


@dataclass(frozen=True)
class Searched:
    designs: Sequence[Found]  # best first
    bound: float
    examined: float
    costs: Sequence[float] = field(default_factory=list)


def optimise(
    sewer: Sewer,
    *,
    candidates: Layouts | None = None,
    runners_up: int = 3,
    layout_costs: bool = False,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> SewerDesign:
    """The sizes, and the layout, of least cost within the sewer's limits.

    It chooses one of `candidates`, or else of the sewer's own candidates. Without any, one set of
    sizes serves all the sewer's `layouts`; and without those, it chooses among every layout.

    `runners_up` is how many of the next best layouts to return. `layout_costs` sizes every layout
    and returns each one's cost. When `time_limit` seconds are up, or `progress` returns True, it
    returns the best design so far and a true lower bound.
    """
    deadline = time.monotonic() + seconds_allowed(time_limit)
    arrays, count = compiled(sewer), thread_count(threads)
    if not isinstance(runners_up, numbers.Integral) or not 0 <= runners_up <= _MOST_RUNNERS_UP:
        raise InputError(f"runners_up: must be from 0 to {_MOST_RUNNERS_UP:,}, not {runners_up!r}.")
    named = sewer.candidates if candidates is None else by_name(sewer, candidates, "candidates")
    if not named and len(sewer.layouts) > 1:
        return _optimise_shared(sewer, deadline, progress)

    named = named or sewer.layouts
    rows = arrays.encode(named.values()) if named else None
    if layout_costs and rows is None:
        rows = all_layout_rows(sewer)
    job = _Job(sewer, rows, count, deadline, progress)
    searched = job.search(places=int(runners_up) + 1, every_cost=layout_costs)
    design = _design(sewer, searched, list(named), len(named) or layout_count(sewer))
    if searched.bound == math.inf:
        # The explanation is quick, and worth having even if the time is up.
        nearest = replace(job, deadline=max(deadline, time.monotonic() + 1))
        ends = nearest.search(least_shortfall=True).designs[0].ends or ()
        finding = Feasibility(sewer, [arrays.tree(arrays.decode(ends))]).explanation()
        design = replace(design, findings=(finding,))
    return replace(design, layout_costs=tuple(searched.costs)) if layout_costs else design


@dataclass(frozen=True)
class _Job:
    sewer: Sewer
    rows: Indexes | None
    threads: int
    deadline: float
    progress: Progress | None

    def search(
        self, *, places: int = 1, every_cost: bool = False, least_shortfall: bool = False
    ) -> Searched:
        arrays = compiled(self.sewer)
        designs, bound, examined, costs = arrays.network.search(
            self.rows,
            min(arrays.tree_count, 10**300) if self.rows is None else 0,
            least_shortfall,
            places,
            math.inf,
            every_cost,
            self.threads,
            max(self.deadline - time.monotonic(), 0),
            self.progress,
        )
        return Searched([Found(*design) for design in designs], bound, examined, costs)


def _optimise_shared(sewer: Sewer, deadline: float, progress: Progress | None) -> SewerDesign:
    trees = [compiled(sewer).tree(layout) for layout in sewer.layouts.values()]
    feasibility = Feasibility(sewer, trees)
    widest = feasibility.widest(sewer.limits)
    if isinstance(widest, tuple):
        design = _design(sewer, Searched([], math.inf, len(trees)), [], len(trees))
        return replace(design, findings=(feasibility.explanation(),))

    problem = SharedSizes(
        sewer, trees, feasibility.allowed(sewer.limits) & feasibility.built[:, None]
    )
    sizes, bound = problem.solve(widest, 0, deadline - time.monotonic(), progress)
    if not sweep(sewer, sizes).feasible[0]:
        sizes, _ = problem.solve(widest, SAFE_MARGIN, deadline - time.monotonic(), progress)
    both = sweep(sewer, [sizes, widest])
    best = int(np.where(both.feasible, both.cost, np.inf).argmin())
    chosen = np.where(feasibility.built, [sizes, widest][best], -1)
    found = Found(float(both.cost[best]), -1, None, chosen.tolist())
    return _design(sewer, Searched([found], bound, len(trees)), [], len(trees))


def _design(sewer: Sewer, searched: Searched, names: Sequence[str], total: int) -> SewerDesign:
    def runner(found: Found) -> tuple[RunnerUp, Layout | None]:
        layout = None if found.ends is None else compiled(sewer).decode(found.ends)
        name = names[found.candidate] if names and found.candidate >= 0 else None
        closed = layout.closed if layout else ()
        return RunnerUp(found.cost, name, closed, _size_names(sewer, found.sizes)), layout

    first = searched.designs[0] if searched.designs else Found(math.inf, -1, None, ())
    best, layout = runner(first)
    pipe_cost = math.fsum(
        pipe.length * sewer.catalogue[size].price
        for pipe, size in zip(sewer.pipes, first.sizes, strict=False)
        if size >= 0
    )
    feasible = first.cost < math.inf
    cost = first.cost if sewer.energy or not feasible else pipe_cost
    proven = feasible and searched.bound >= cost * (1 - _PROOF_TOLERANCE)
    bound = cost if proven else max(searched.bound, 0)
    gap = 0.0 if proven else (1 - bound / cost if feasible else math.inf)
    return SewerDesign(
        cost=cost,
        lower_bound=bound,
        proven_optimal=proven,
        gap=gap,
        pipe_cost=pipe_cost if feasible else math.inf,
        energy_cost=cost - pipe_cost,
        layouts_total=total,
        layouts_examined=total if proven or bound == math.inf else int(searched.examined),
        sizes=best.sizes,
        layout=layout,
        candidate=best.candidate,
        closed=best.closed,
        not_built=tuple(p.id for p in sewer.pipes if feasible and p.id not in best.sizes),
        runners_up=tuple(runner(found)[0] for found in searched.designs[1:]),
        layout_costs=None,
        findings=(
            *([] if proven else [_unproven(cost, bound, gap)]),
            *price_findings(sewer.catalogue),
        ),
    )


def _size_names(sewer: Sewer, sizes: Sequence[int]) -> Mapping[str, str]:
    pairs = zip(sewer.pipes, sizes, strict=False)
    return FrozenDict({pipe.id: sewer.catalogue[size].name for pipe, size in pairs if size >= 0})


def _unproven(cost: float, bound: float, gap: float) -> Finding:
    if cost == math.inf:
        message = Text(
            "The search ended with no feasible design, though one may exist. Allow it more time, "
            "list candidate layouts, or ease the limits."
        )
        return Finding("no-feasible-design", "error", Text("design"), message)
    message = Text(
        "This design is feasible, but not proven to be the cheapest. None costs less than {bound}, "
        "which is {gap} below it. A longer time limit or a list of candidates may close the gap.",
        bound=MONEY(bound),
        gap=PERCENT(gap),
    )
    return Finding("not-proven-optimal", "warning", Text("design"), message)
