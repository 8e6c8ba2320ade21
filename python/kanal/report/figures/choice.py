"""The priorities of a choice, and how they move with the weight of each criterion."""

from collections.abc import Iterator, Mapping
from functools import partial

from kanal.base.findings import Text
from kanal.choice.results import WEIGHT, ChoiceResult, CriterionResult, Sensitivity
from kanal.report.figures.canvas import GREY, INK, Chart, Drawing, pen

_HATCHES = ("", "///", "...", "\\\\\\")


def drawings(result: ChoiceResult) -> Iterator[Drawing]:
    if not result.priorities:
        return
    top = {name: one for name, one in result.criteria.items() if len(one.path) == 1}
    caption = Text("Priorities, with the share that each criterion gives")
    height = 1.2 + 0.3 * len(result.ranking) + 0.06 * len(top)
    yield Drawing("priorities", caption, partial(_priorities, result, top), height)
    for name, criterion in result.criteria.items():
        # Every main criterion, and those below that could change the winner.
        if (found := criterion.sensitivity) and (name in top or found.changes):
            caption = Text("Sensitivity to the weight of {name}", name=name)
            draw = partial(_sensitivity, criterion.weight, found)
            yield Drawing(f"sensitivity.{name}", caption, draw, 2.5 + 0.04 * len(result.ranking))


def _priorities(result: ChoiceResult, top: Mapping[str, CriterionResult], chart: Chart) -> None:
    totals = [(name, result.priorities[name]) for name in result.ranking]
    chart.bars((Text("Priority"), WEIGHT), totals, visible=not top)
    left = [0.0] * len(totals)
    for index, (name, criterion) in enumerate(top.items()):
        shares = [criterion.weight * criterion.priorities[one] for one in result.ranking]
        look = {"color": pen(index)["color"], "hatch": _HATCHES[index % len(_HATCHES)]}
        bars = chart.axes.barh(range(len(left)), shares, 0.6, left, edgecolor="white", **look)
        chart.key(Text("{name} ({weight})", name=name, weight=WEIGHT(criterion.weight)), bars[0])
        left = [start + share for start, share in zip(left, shares, strict=True)]


def _sensitivity(weight: float, found: Sensitivity, chart: Chart) -> None:
    chart.frame((Text("Weight of the criterion"), WEIGHT), (Text("Priority"), WEIGHT))
    for index, (name, start) in enumerate(found.at_zero.items()):
        chart.line([0, 1], [start, found.at_one[name]], name, **pen(index))
    now = chart.axes.axvline(weight, color=GREY, linewidth=1)
    chart.key(Text("weight as judged: {weight}", weight=WEIGHT(weight)), now)
    crossings = [
        (at, (1 - at) * found.at_zero[change.above] + at * found.at_one[change.above])
        for change in found.changes
        for at in [change.weight]
    ]
    chart.points(crossings, Text("the winner changes"), "o", color=INK)
    for crossing in crossings:
        chart.label(crossing, WEIGHT(crossing[0]))
    chart.axes.margins(0, 0.15)
    chart.axes.set_ylim(bottom=0)
