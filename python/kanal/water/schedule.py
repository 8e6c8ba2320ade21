"""The whole hours of pumping, at one steady flow, that make a tank smallest.

With n hours of pumping, the balance after t hours of which k were pumped is k/n − demand so far.
A schedule is a path through those (t, k), and the tank is the narrowest band of balances that a
path can stay in. Both edges of that band are balances of some (t, k), so the search is exact.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate

from kanal.water.tank_model import HOURS_A_DAY

Schedule = tuple[bool, ...]
_TIE = 1e-12


def smallest_tank_schedule(
    demand: Sequence[float], hours: int | None, max_starts: int | None
) -> Schedule:
    """Whether the pump runs in each hour. With `hours=None` their number is chosen too.

    Of equal tanks it takes the one with the most hours (the smallest pump), then the fewest starts.
    """
    drawn = list(accumulate(demand, initial=0.0))
    best: tuple[float, int] = (math.inf, 0)
    schedule: Schedule = ()
    for count in range(HOURS_A_DAY, 0, -1) if hours is None else [hours]:
        balances = {
            pumped / count - drawn[time]
            for time in range(HOURS_A_DAY + 1)
            for pumped in range(max(0, count - HOURS_A_DAY + time), min(time, count) + 1)
        }
        tops = sorted(balance for balance in balances if balance >= -_TIE)
        index = 0
        # As the band's bottom rises, the lowest top that admits a path can only rise too.
        for bottom in sorted(balance for balance in balances if balance <= _TIE):
            while index < len(tops) and (width := tops[index] - bottom) <= best[0] + _TIE:
                found = _fewest_starts(drawn, count, bottom, tops[index])
                if found is None or found[0] > (max_starts or HOURS_A_DAY):
                    index += 1
                    continue
                if width < best[0] - _TIE or (sum(schedule) == count and found[0] < best[1]):
                    best, schedule = (width, found[0]), found[1]
                break
    return schedule


def _fewest_starts(
    drawn: Sequence[float], count: int, bottom: float, top: float
) -> tuple[int, Schedule] | None:
    """The schedule with the fewest starts whose balance stays in the band, if there is one."""
    # A state is (hours pumped, running now, running at the day's end): the day is a cycle.
    paths: dict[tuple[int, bool, bool], tuple[int, Schedule]]
    paths = {(0, running, running): (0, ()) for running in (False, True)}
    for demand in drawn[1:]:
        before, paths = paths, {}
        for (pumped, was_running, at_end), (starts, schedule) in before.items():
            for running in (False, True):
                if bottom - _TIE <= (pumped + running) / count - demand <= top + _TIE:
                    state = (pumped + running, running, at_end)
                    path = (starts + (running and not was_running), (*schedule, running))
                    paths[state] = min(path, paths.get(state, path))
    ends = [(count, running, running) for running in (False, True)]
    return min((paths[end] for end in ends if end in paths), default=None)


def periods_of(running: Iterable[bool]) -> tuple[tuple[int, int], ...]:
    """The runs of a schedule as (start, stop) on the clock. One may pass midnight."""
    on = list(running)
    if all(on):
        return ((0, HOURS_A_DAY),)
    starts = [hour for hour in range(HOURS_A_DAY) if on[hour] and not on[hour - 1]]
    stops = [(on + on).index(False, start) for start in starts]
    return tuple(
        (start, (stop - 1) % HOURS_A_DAY + 1) for start, stop in zip(starts, stops, strict=True)
    )
