"""A water tank's daily balance, and the plan and the grade lines of the mains."""

from collections.abc import Iterator
from functools import partial
from itertools import islice

from kanal.base.findings import Text
from kanal.base.quantities import HEAD, HOURS, PERCENT, VOLUME
from kanal.report.figures.canvas import (
    BLUE,
    INK,
    ORANGE,
    RED,
    SKY,
    Chart,
    Drawing,
    pen,
)
from kanal.report.figures.plan import Link, Plan
from kanal.report.figures.section import draw_pipe, long_section
from kanal.water.mains_model import Mains
from kanal.water.results import MainsResult, TankResult, WaterSupplyResult

_HOUR = HOURS.unit.to_si(1)
_MOST_CASES = 12


def drawings(result: WaterSupplyResult) -> Iterator[Drawing]:
    if (tank := result.tank) is not None:
        caption = Text("Demand and supply through the maximum day")
        yield Drawing("balance", caption, partial(_balance, tank), 2.7)
        yield Drawing("storage", Text("Water in the tank"), partial(_storage, tank), 2.9)
    given, mains = result.subject.mains, result.mains
    if given is not None and mains is not None:
        yield _plan(given, mains).drawing("plan", Text("Plan of the network"))
        first = next(iter(mains.cases.values())).nodes[mains.route[0]]
        if first.distance is not None and first.grade is not None:
            caption = Text("Long section with the grade line of each case")
            yield Drawing("section", caption, partial(_section, mains))


def _day(tank: TankResult, chart: Chart) -> list[float]:
    """The times at which the hours start, and the day's end."""
    chart.axes.set_xlim(0, len(tank.hours))
    chart.axes.set_xticks(range(0, len(tank.hours) + 1, 2))
    return [hour * _HOUR for hour in range(len(tank.hours) + 1)]


def _balance(tank: TankResult, chart: Chart) -> None:
    chart.frame((Text("Time of day"), HOURS), (Text("Share of the day's demand"), PERCENT))
    times = _day(tank, chart)
    hours = [*tank.hours, tank.hours[-1]]
    demand, supply = [hour.demand for hour in hours], [hour.supply for hour in hours]
    both = list(map(min, demand, supply))
    chart.line(times, demand, Text("demand"), color=RED, drawstyle="steps-post")
    chart.line(times, supply, Text("supply"), color=BLUE, drawstyle="steps-post", linestyle="--")
    chart.area(times, both, supply, Text("the tank fills"), color=SKY, alpha=0.5, step="post")
    chart.area(times, both, demand, Text("the tank empties"), color=ORANGE, alpha=0.4, step="post")
    chart.axes.set_ylim(bottom=0)


def _storage(tank: TankResult, chart: Chart) -> None:
    chart.frame((Text("Time of day"), HOURS), (Text("Depth of water"), HEAD))
    times = _day(tank, chart)
    depths = [hour.depth for hour in (tank.hours[-1], *tank.hours)]
    dead, reserve = tank.dead_height, tank.dead_height + tank.fire_height
    layers = (
        (reserve, depths, Text("working: {volume}", volume=VOLUME(tank.working_volume)), SKY),
        (dead, reserve, Text("fire reserve: {volume}", volume=VOLUME(tank.fire_volume)), RED),
        (0, dead, Text("dead: {volume}", volume=VOLUME(tank.dead_volume)), INK),
    )
    for low, high, key, colour in layers:
        chart.area(times, low, high, key, color=colour, alpha=0.35)
    chart.line(times, depths, color=BLUE)
    top = Text("top water level: {depth}", depth=HEAD(tank.total_height))
    chart.level(tank.total_height, top, color=INK, linestyle="--")
    chart.axes.set_ylim(0, float(chart.y(1.08 * max(tank.total_height, *depths))))


def _plan(given: Mains, mains: MainsResult) -> Plan:
    links = [
        Link(pipe.id, pipe.start, pipe.end, pipe.length, sized.bore, sized.size)
        for pipe in given.pipes
        for sized in [mains.pipes[pipe.id]]
    ]
    sources = ((Text("tank"), "s", given.tank), (Text("pump"), "D", given.pump))
    landmarks = [(wording, marker, [node]) for wording, marker, node in sources if node is not None]
    return Plan(dict.fromkeys(given.node_ids, (None, None)), links, landmarks)


def _section(mains: MainsResult, chart: Chart) -> None:
    long_section(chart)
    route = [next(iter(mains.cases.values())).nodes[node] for node in mains.route]
    ground = [(node.distance, node.elevation) for node in route]
    known = all(node.elevation is not None for node in route)
    draw_pipe(chart, ground if known else ())
    for index, (name, case) in enumerate(islice(mains.cases.items(), _MOST_CASES)):
        grades = [(case.nodes[node].distance, case.nodes[node].grade) for node in mains.route]
        chart.path(grades, Text("grade line, {case}", case=name), **pen(index))
    for name, node in zip(mains.route, route, strict=True):
        chart.label((node.distance, node.elevation if known else node.grade), name, most=16)
