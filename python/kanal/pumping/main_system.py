"""`check` and `design` for a rising main."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kanal.base.findings import Finding, Text
from kanal.base.quantities import BORE, FLOW, VELOCITY
from kanal.base.runtime import Run
from kanal.pumping.duty import DutyStatus
from kanal.pumping.main_check import check_main
from kanal.pumping.main_findings import WHERE
from kanal.pumping.main_model import RisingMain
from kanal.pumping.main_sweeps import MainFailure, MainSweep, pump_choices, sweep_main_grid
from kanal.pumping.results import MainDesign, MainOption, MainResult

__all__ = ["RisingMain", "check", "design"]

# The code of the finding that a check would give, and the remedy.
_FAILURES = {
    MainFailure.NO_GOOD_DUTY: ("", Text("has no sound duty point: offer other pumps or speeds")),
    MainFailure.TOO_LITTLE_FLOW: ("flow-too-low", Text("carries too little: offer more head")),
    MainFailure.TOO_FAST: ("velocity-too-high", Text("runs too fast: offer wider sizes")),
    MainFailure.TOO_SLOW: (
        "below-cleansing-velocity",
        Text('does not cleanse: offer more flow, or lower "cleansing_velocity"'),
    ),
    MainFailure.HOLDS_AIR: ("air-pocket", Text('holds air: offer more flow, or set "air_valves"')),
    MainFailure.PRESSURE_TOO_HIGH: (
        "pressure-class-too-low",
        Text("is above its pressure rating: offer thicker walls"),
    ),
    MainFailure.TOO_NARROW: ("size-too-small", Text('is too narrow: lower "min_bore"')),
}


def check(main: RisingMain, run: Run) -> MainResult:
    return check_main(main)


def design(main: RisingMain, run: Run) -> MainResult:
    """Tries every option, so the cheapest is proven. Of equal costs, the least energy wins."""
    grid = sweep_main_grid(main, threads=run.threads)
    feasible = np.flatnonzero(grid.feasible)
    if not len(feasible):
        found = MainDesign(None, (), grid.cost.size, 0)
        return MainResult(subject=main, design=found, findings=(no_design_finding(grid),))
    cheapest = by_cost(grid)[0]
    [chosen] = options(main, grid, [cheapest])
    found = MainDesign(chosen, options(main, grid, _front(grid)), grid.cost.size, len(feasible))
    pump = pump_choices(main)[grid.pump.flat[cheapest]] if main.drive == "pump" else None
    designed = replace(
        main,
        bore=chosen.bore if chosen.size is None else None,
        size=chosen.size,
        pump=pump,
        speed=chosen.speed,
        running=int(chosen.running),
    )
    return replace(check_main(designed), design=found)


def by_cost(grid: MainSweep) -> Any:
    """Flat indexes: the feasible options from the cheapest, and then the others likewise."""
    keys = grid.specific_energy, grid.cost, ~grid.feasible
    return np.lexsort([key.ravel() for key in keys])


def _front(grid: MainSweep) -> Any:
    feasible = np.flatnonzero(grid.feasible)
    capital, energy = grid.capital_cost.flat[feasible], grid.specific_energy.flat[feasible]
    order = np.lexsort((energy, capital))
    best_before = np.minimum.accumulate(np.append(np.inf, energy[order][:-1]))
    return feasible[order[energy[order] < best_before]]


def options(
    main: RisingMain, grid: MainSweep, flat: Iterable[int], sizes: Sequence[str | None] = ()
) -> tuple[MainOption, ...]:
    """Rows of a grid. `sizes` names its first axis, if that is not the one a design would try."""
    sizes = sizes or ([main.size] if main.fixed else [size.name for size in main.catalogue])
    pumps = [pump.name or None for pump in pump_choices(main)] or [None]
    figures = set(MainOption.__annotations__) - {"size", "pump", "status"}
    return tuple(
        MainOption(
            size=sizes[int(at[0])],
            pump=pumps[grid.pump[at]],
            status=_status(grid.status[at].item(), grid.failures[at].item()),
            **{name: getattr(grid, name)[at].item() for name in figures},
        )
        for at in (np.unravel_index(index, grid.cost.shape) for index in flat)
    )


def _status(status: int, failures: int) -> str:
    if status or not failures:
        return DutyStatus(status).code
    return next(code for failure, (code, _) in _FAILURES.items() if failures & failure)


def no_design_finding(grid: MainSweep) -> Finding:
    """Names the option that breaks the fewest limits, and of those vents best."""
    broken = np.unpackbits(grid.failures.reshape(-1, 1), axis=1).sum(axis=1)
    keys = -grid.venting_margin, grid.failures, broken, grid.status != 0
    nearest = np.lexsort([key.ravel() for key in keys])[0]
    failures = grid.failures.flat[nearest]
    message = Text(
        "None of the {count} options meets every limit. The nearest, a bore of {bore} with {flow} "
        "at {velocity}, {reason}.",
        count=grid.cost.size,
        bore=BORE(grid.bore.flat[nearest].item()),
        flow=FLOW(grid.flow.flat[nearest].item()),
        velocity=VELOCITY(grid.velocity.flat[nearest].item()),
        reason=next(words for failure, (_, words) in _FAILURES.items() if failures & failure),
    )
    return Finding("no-feasible-design", "error", WHERE, message)
