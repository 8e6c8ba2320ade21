"""The hourly balance of a tank, and its volumes, heights and levels."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from kanal.base.constants import DAY
from kanal.base.findings import Finding, Text
from kanal.base.quantities import COUNT, HEAD, VOLUME, Quantity
from kanal.water.results import TankHour, TankLevels, TankResult
from kanal.water.schedule import periods_of, smallest_tank_schedule
from kanal.water.tank_model import (
    FIRE_RESERVES,
    HOURS_A_DAY,
    PRINTED_FIRE_RESERVE,
    Tank,
    hours_of,
)

_TALL = 3  # total height over working height
_NOISE = 1e-9


def with_best_schedule(tank: Tank) -> Tank:
    """The tank with the pumping periods that make it smallest, unless it has its own."""
    if tank.supply is not None or tank.pumping_periods is not None:
        return tank
    best = smallest_tank_schedule(_scaled(tank.demand), tank.pumping_hours, tank.max_pump_starts)
    return replace(tank, pumping_hours=None, pumping_periods=periods_of(best))


def calculate_tank(tank: Tank) -> TankResult:
    demand, supply = _scaled(tank.demand), _supply(tank)
    balance = list(accumulate(gain - loss for gain, loss in zip(supply, demand, strict=True)))
    lowest, highest = min(balance), max(balance)
    day_volume = tank.max_day_demand * DAY
    working_volume = (highest - lowest) * day_volume
    required_diameter = math.sqrt(4 * working_volume / (math.pi * tank.working_height))
    steps = max(1, math.ceil(required_diameter / tank.diameter_step - _NOISE))
    diameter = tank.diameter or steps * tank.diameter_step
    area = math.pi * diameter**2 / 4
    fire_volume = _fire_volume(tank)
    reserve_height = tank.dead_height + fire_volume / area
    hours = tuple(
        TankHour(
            hour=hour,
            demand=demand[hour],
            supply=supply[hour],
            balance=0.0 if abs(level) < 1e-14 else level,
            stored=level - lowest,
            volume=(level - lowest) * day_volume,
            depth=reserve_height + (level - lowest) * day_volume / area,
        )
        for hour, level in enumerate(balance)
    )
    return TankResult(
        hours=hours,
        pumping_hours=sum(share > 0 for share in supply),
        pumping_periods=periods_of(share > 0 for share in supply),
        pump_flow=tank.max_day_demand * HOURS_A_DAY / sum(share > 0 for share in supply),
        empty_hour=balance.index(lowest) + 1,
        full_hour=balance.index(highest) + 1,
        inhabitants=_inhabitants(tank),
        working=highest - lowest,
        working_volume=working_volume,
        fire_volume=fire_volume,
        dead_volume=area * tank.dead_height,
        total_volume=working_volume + fire_volume + area * tank.dead_height,
        required_diameter=required_diameter,
        diameter=diameter,
        working_height=tank.working_height,
        used_height=working_volume / area,
        fire_height=fire_volume / area,
        dead_height=tank.dead_height,
        total_height=reserve_height + tank.working_height,
        levels=_levels(tank, reserve_height),
    )


def _scaled(pattern: Sequence[float]) -> list[float]:
    """A rounded pattern brought to a sum of 1, so that the day ends as it began."""
    total = math.fsum(pattern)
    return [share / total for share in pattern]


def _supply(tank: Tank) -> list[float]:
    if tank.supply is not None:
        return _scaled(tank.supply)
    if tank.pumping_periods is None:
        count = tank.pumping_hours or HOURS_A_DAY
        return _scaled(smallest_tank_schedule(_scaled(tank.demand), count, max_starts=1))
    running = {hour for period in tank.pumping_periods for hour in hours_of(*period)}
    return _scaled([hour in running for hour in range(HOURS_A_DAY)])


def _inhabitants(tank: Tank) -> float | None:
    if tank.inhabitants is not None or tank.mean_day_demand is None:
        return tank.inhabitants
    return tank.mean_day_demand / tank.demand_per_inhabitant


def _fire_volume(tank: Tank) -> float:
    if tank.fire_volume is not None:
        return tank.fire_volume
    inhabitants = (_inhabitants(tank) or 0) * (1 - _NOISE)
    rows = [row for row in tank.fire_reserves if row.above_inhabitants <= inhabitants]
    return max(rows, key=lambda row: (row.above_inhabitants, row.volume)).volume


def _levels(tank: Tank, reserve_height: float) -> TankLevels | None:
    if (floor := tank.floor_elevation) is None:
        return None
    fire = floor + reserve_height
    return TankLevels(
        floor=floor, dead=floor + tank.dead_height, fire=fire, top=fire + tank.working_height
    )


def tank_findings(tank: Tank, result: TankResult) -> Iterator[Finding]:
    where = Text("tank")
    if result.used_height > tank.working_height * (1 + 10 * _NOISE):
        message = Text(
            "The working volume needs a height of {needed}, and has {height}. "
            "Make the diameter at least {diameter}, or pump when the demand is high.",
            needed=HEAD(result.used_height),
            height=HEAD(tank.working_height),
            diameter=HEAD(result.required_diameter),
        )
        yield Finding("tank-too-small", "error", where, message)
    if result.total_height > _TALL * tank.working_height:
        message = Text(
            "The reserves make the tank {height} high, over {times} times its working height. "
            "Give a diameter larger than {diameter}.",
            height=HEAD(result.total_height),
            times=_TALL,
            diameter=HEAD(result.diameter),
        )
        yield Finding("tank-tall", "warning", where, message)
    if len(result.pumping_periods) > (tank.max_pump_starts or HOURS_A_DAY):
        message = Text(
            "The pump starts {starts} times a day, and the limit is {limit}. Join some periods.",
            starts=len(result.pumping_periods),
            limit=tank.max_pump_starts,
        )
        yield Finding("too-many-starts", "warning", where, message)
    yield from _assumptions(tank, result, where)


def _assumptions(tank: Tank, result: TankResult, where: Text) -> Iterator[Finding]:
    for pattern, name in ((tank.demand, Text("demand")), (tank.supply, Text("supply"))):
        if pattern is not None and abs(math.fsum(pattern) - 1) > _NOISE:
            message = Text(
                "The {name} pattern sums to {total}, and was scaled to 100 %.",
                name=name,
                total=Quantity("percent", 3)(math.fsum(pattern)),
            )
            yield Finding("pattern-scaled", "note", where, message)
    if tank.supply is None and tank.pumping_periods is None and tank.pumping_hours != HOURS_A_DAY:
        message = Text(
            "The pump is taken to run once a day, from {start}:00 to {stop}:00. "
            "Give the pumping periods, or let design choose them.",
            start=result.pumping_periods[0][0],
            stop=result.pumping_periods[0][1],
        )
        yield Finding("pumping-hours-assumed", "note", where, message)
    from_table = tank.fire_volume is None and tank.fire_reserves == FIRE_RESERVES
    if from_table and result.fire_volume != PRINTED_FIRE_RESERVE:
        message = Text(
            "The fire reserve of {volume} for {inhabitants} inhabitants comes from an unverified "
            "table. Check it against the regulation, and give the fire volume.",
            volume=VOLUME(result.fire_volume),
            inhabitants=COUNT(result.inhabitants or 0),
        )
        yield Finding("unverified-table", "note", where, message)
