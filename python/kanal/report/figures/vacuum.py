"""A vacuum sewer's long sections with their lifts, and the static head of each main."""

from collections.abc import Iterator
from functools import partial
from itertools import accumulate

import numpy as np

from kanal.base.findings import Text
from kanal.base.quantities import AIR_FLOW, COUNT, HEAD
from kanal.report.figures.canvas import BLUE, EARTH, GREY, RED, Chart, Drawing, pen
from kanal.report.figures.section import long_section
from kanal.vacuum.results import MainResult, VacuumResult

_MOST_BARS = 30
_MOST_SECTIONS = 40


def drawings(result: VacuumResult) -> Iterator[Drawing]:
    lifted = [(name, main) for name, main in result.mains.items() if main.profile or main.lifts]
    for name, main in lifted[:_MOST_SECTIONS]:
        if main.profile:
            caption = Text("Long section of main {name}, with its lifts", name=name)
            yield Drawing(f"section.{name}", caption, partial(_section, main))
    given = [(name, main) for name, main in lifted if not main.profile]
    if given:
        caption = Text("Static head that the given lifts can hold, lift by lift")
        yield Drawing("lifts", caption, partial(_lifts, given[:_MOST_BARS]), 2.8)
    by_air = sorted(result.mains.items(), key=lambda item: -item[1].air_flow)[:_MOST_BARS]
    if by_air:
        bars = [(name, main.air_flow) for name, main in by_air]
        caption = Text("Air flow of the mains, from the greatest")
        yield Drawing("air", caption, partial(_air, bars), 0.9 + 0.24 * len(bars))


def _section(main: MainResult, chart: Chart) -> None:
    long_section(chart, Text("Distance from the outlet"))
    distances = [point.distance for point in main.profile]
    ground = [point.ground for point in main.profile]
    crowns = [point.crown for point in main.profile]
    chart.area(distances, crowns, ground, color=EARTH, alpha=0.12)
    chart.line(distances, ground, Text("ground"), color=EARTH)
    chart.line(distances, crowns, Text("crown of the pipe"), color=BLUE)
    feet = [
        (lift.distance or 0, np.interp(lift.distance or 0, distances, crowns))
        for lift in main.lifts
    ]
    chart.points(feet, Text("lift, with its height"), "^", color=RED, markersize=4)
    for section in main.sections:
        if section.start is not None and section.end is not None:
            chart.axes.axvline(float(chart.x(section.start)), color=GREY, linewidth=0.6, ls=":")
            middle = (section.start + section.end) / 2
            size = Text("Ø {size}", size=section.size)
            chart.label((middle, np.interp(middle, distances, ground)), size, BLUE)
    for foot, lift in zip(feet, main.lifts, strict=True):
        chart.label(foot, HEAD(lift.height), RED)


def _lifts(mains: list[tuple[str, MainResult]], chart: Chart) -> None:
    chart.frame((Text("Lifts, counted from the outlet"), COUNT), (Text("Static head"), HEAD))
    chart.axes.locator_params(axis="x", integer=True)
    chart.axes.margins(0.05, 0.12)
    for index, (name, main) in enumerate(mains):
        counts = [0, *accumulate(lift.count for lift in main.lifts)]
        heads = [0, *accumulate(lift.static_head for lift in main.lifts)]
        chart.line(counts, heads, Text("main {id}", id=name), marker="o", **pen(index))
        chart.label((counts[-1], heads[-1]), HEAD(heads[-1]))


def _air(bars: list[tuple[str, float]], chart: Chart) -> None:
    chart.bars((Text("Air flow"), AIR_FLOW), bars)
