"""The cheapest layout and sizes, with a proof or a bound."""

import math
import numbers
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kanal.base.errors import InputError
from kanal.base.findings import Finding, Text
from kanal.base.log import logged
from kanal.base.quantities import MONEY, PERCENT
from kanal.base.records import FrozenDict
from kanal.base.remote import Executor, task_threads
from kanal.base.runtime import Progress, seconds_allowed
from kanal.catalogue import price_findings
from kanal.sewer.compiled import compiled
from kanal.sewer.feasibility import Feasibility
from kanal.sewer.layouts import Layouts, all_layout_rows, by_name, layout_count
from kanal.sewer.model import Layout, Sewer
from kanal.sewer.results import RunnerUp, SewerDesign
from kanal.sewer.search import Found, Search, Searched
from kanal.sewer.shared_sizes import cheapest_shared

_MOST_RUNNERS_UP = 10_000
_PROOF_TOLERANCE = 1e-9  # a share of the cost


@logged
def optimise(
    sewer: Sewer,
    *,
    candidates: Layouts | None = None,
    runners_up: int = 3,
    layout_costs: bool = False,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> SewerDesign:
    """The sizes, and the layout, of least cost within the sewer's limits.

    It chooses one of `candidates`, or else of the sewer's own candidates. Without any, one set of
    sizes serves all the sewer's `layouts`; and without those, it chooses among every layout.

    `runners_up` is how many of the next best layouts to return. `layout_costs` sizes every layout
    and returns each one's cost. When `time_limit` seconds are up, or `progress` returns True, it
    returns the best design so far and a true lower bound. An `executor` shares out the layouts.
    """
    deadline = time.monotonic() + seconds_allowed(time_limit)
    arrays, count = compiled(sewer), task_threads(threads, executor)
    if not isinstance(runners_up, numbers.Integral) or not 0 <= runners_up <= _MOST_RUNNERS_UP:
        raise InputError(f"runners_up: must be from 0 to {_MOST_RUNNERS_UP:,}, not {runners_up!r}.")
    named = sewer.candidates if candidates is None else by_name(sewer, candidates, "candidates")
    if not named and len(sewer.layouts) > 1:
        if layout_costs:
            raise InputError(
                "layout_costs: one set of sizes serves all this sewer's layouts, so they have one "
                "cost. To size each on its own, give candidates=sewer.layouts."
            )
        return _optimise_shared(sewer, deadline, progress)

    named = named or sewer.layouts
    rows = arrays.encode(named.values()) if named else None
    if layout_costs and rows is None:
        rows = all_layout_rows(sewer)
    search = Search(sewer=sewer, threads=count, places=int(runners_up) + 1, every_cost=layout_costs)
    if executor is None:
        searched = search.here(rows, deadline - time.monotonic(), progress)
    else:
        searched = search.spread(rows, deadline, progress, executor)
    design = _design(sewer, searched, list(named), len(named) or layout_count(sewer))
    if searched.bound == math.inf:
        # The explanation is quick, and worth having even if the time is up.
        nearest = Search(sewer=sewer, threads=count, least_shortfall=True)
        ends = nearest.here(rows, max(deadline - time.monotonic(), 1), progress).designs[0].ends
        finding = Feasibility(sewer, [arrays.tree(arrays.decode(ends))]).explanation()
        design = replace(design, findings=(finding,))
    return replace(design, layout_costs=tuple(searched.costs)) if layout_costs else design


def _optimise_shared(sewer: Sewer, deadline: float, progress: Progress | None) -> SewerDesign:
    trees = [compiled(sewer).tree(layout) for layout in sewer.layouts.values()]
    feasibility = Feasibility(sewer, trees)
    widest = feasibility.widest(sewer.limits)
    if isinstance(widest, tuple):
        design = _design(sewer, Searched([], math.inf, len(trees)), [], len(trees))
        return replace(design, findings=(feasibility.explanation(),))

    sizes, cost, bound = cheapest_shared(sewer, trees, feasibility, widest, deadline, progress)
    found = Found(cost, -1, (), np.where(feasibility.built, sizes, -1).tolist())
    design = _design(sewer, Searched([found], bound, len(trees)), [], len(trees))
    return replace(design, layout=None)


def _design(sewer: Sewer, searched: Searched, names: Sequence[str], total: int) -> SewerDesign:
    def runner(found: Found) -> RunnerUp:
        name = names[found.candidate] if names and found.candidate >= 0 else None
        closed = compiled(sewer).decode(found.ends).closed
        return RunnerUp(found.cost, name, closed, _size_names(sewer, found.sizes))

    first = searched.designs[0] if searched.designs else Found(math.inf, -1, (), ())
    best = runner(first)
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
        layout=Layout(best.closed) if feasible else None,
        candidate=best.candidate,
        closed=best.closed,
        not_built=tuple(p.id for p in sewer.pipes if feasible and p.id not in best.sizes),
        runners_up=tuple(map(runner, searched.designs[1:])),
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
