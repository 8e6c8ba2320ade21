"""The rheogram with its fits, and what each fit misses."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from kanal.base.findings import Text
from kanal.base.quantities import PERCENT
from kanal.report.figures.canvas import GREY, INK, MARKERS, Chart, Drawing, pen
from kanal.report.views.fit import MODEL_NAMES
from kanal.sludge.fitting import FitResult
from kanal.sludge.flow import SHEAR_RATE, STRESS


def drawings(result: FitResult) -> Iterator[Drawing]:
    caption = Text("Rheogram with the fitted models, in order of rank")
    yield Drawing("rheogram", caption, partial(_rheogram, result), 3.6)
    caption = Text("Measured over fitted stress, less 1")
    yield Drawing("residuals", caption, partial(_residuals, result))


def _rheogram(result: FitResult, chart: Chart) -> None:
    chart.frame((Text("Shear rate"), SHEAR_RATE), (Text("Shear stress"), STRESS))
    readings = [(point.shear_rate, point.stress) for point in result.points]
    chart.points(readings, Text("readings"), "o", color=INK, markersize=4)
    rates = 1.05 * max(rate for rate, _ in readings) * np.linspace(0, 1, 150) ** 3
    for index, (name, fit) in enumerate(result.models.items()):
        key = Text("{rank}. {name}", rank=fit.rank, name=MODEL_NAMES[name])
        chart.line(rates, fit.law.stress(rates), key, linewidth=1.1 if index else 2, **pen(index))
    chart.axes.set_xlim(left=0)
    chart.axes.set_ylim(0, float(chart.y(1.25 * max(stress for _, stress in readings))))


def _residuals(result: FitResult, chart: Chart) -> None:
    """Of the best three, since a poor model's would hide theirs."""
    chart.frame((Text("Shear rate"), SHEAR_RATE), (Text("Residual"), PERCENT))
    chart.axes.axhline(0, color=GREY, linewidth=1)
    rates = [point.shear_rate for point in result.points]
    for index, (name, fit) in enumerate(list(result.models.items())[:3]):
        points = zip(rates, fit.residuals, strict=True)
        chart.points(
            points, MODEL_NAMES[name], MARKERS[index], color=pen(index)["color"], mfc="none"
        )
