"""What long sections share: their frame, and the pipe under its grade line."""

from collections.abc import Iterable, Sequence

from kanal.base.findings import Text
from kanal.base.quantities import HEAD, LENGTH
from kanal.report.figures.canvas import BLUE, GAP, INK, ORANGE, PURPLE, Chart, Point

_MOST_POINTS_MARKED = 120


def long_section(chart: Chart, along: str | None = None) -> None:
    """Frames a chart of elevations, by chainage unless `along` names another distance."""
    chart.frame((along or Text("Chainage"), LENGTH), (Text("Elevation"), HEAD))
    chart.axes.margins(0.04, 0.12)


def draw_pipe(chart: Chart, axis: Sequence[Point]) -> None:
    marker = "o" if len(axis) <= _MOST_POINTS_MARKED else "None"
    chart.path(axis, Text("pipe"), color=INK, marker=marker, markersize=3)


def draw_pockets(chart: Chart, axis: Sequence[Point], reaches: Iterable[int]) -> None:
    """Marks the reaches, each by the index of its first point, that do not vent themselves."""
    points = [point for index in reaches for point in (axis[index], axis[index + 1], GAP)]
    key = Text("air pocket: too slow to vent")
    chart.path(points, key, color=PURPLE, linewidth=7, alpha=0.6, solid_capstyle="butt", zorder=1)


def draw_grade(
    chart: Chart,
    axis: Sequence[tuple[float, float]],
    grades: Sequence[float],
    losses: Sequence[float],
) -> None:
    """Below a vented crest the water runs part full, down to where the grade meets the pipe."""
    line: list[Point] = [(axis[0][0], grades[0])]
    part_full: list[Point] = []
    for index, loss in enumerate(losses):
        (start, top), (end, bottom) = axis[index : index + 2]
        spare, steeper = grades[index] - grades[index + 1] - loss, top - bottom - loss
        if spare > 1e-6 and steeper > 0 and grades[index] <= top + 1e-6:
            share = min(1.0, spare / steeper)
            line.append((start + share * (end - start), top + share * (bottom - top)))
            part_full += [(start, top), line[-1], GAP]
        line.append((end, grades[index + 1]))
    chart.path(line, Text("grade line"), color=BLUE)
    chart.path(part_full, Text("part full"), color=ORANGE, linewidth=3, zorder=2.5)
