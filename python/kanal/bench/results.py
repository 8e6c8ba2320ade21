"""What a run of the benchmark measured, as JSON and as a plot."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from itertools import groupby
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROUNDING = 1e-16  # where an error of 0 is drawn


@dataclass(frozen=True)
class Measurement:
    """One solver on one workload.

    `seconds` is for one item, and `ratio` is that over kanal's. `error` is the greatest relative
    difference from `truth`. It is None for the truth itself, and NaN if an answer was.
    """

    workload: str
    title: str
    item: str
    solver: str
    items_timed: int
    seconds: float
    ratio: float
    error: float | None
    truth: str


@dataclass(frozen=True)
class BenchResult:
    """`skipped` gives the package that each absent peer lacks."""

    cpu: str
    vector_level: str
    versions: Mapping[str, str]
    measurements: tuple[Measurement, ...]
    skipped: Mapping[str, str]

    def to_json(self) -> dict[str, Any]:
        """Plain values. An error that is not finite becomes the text "nan" or "inf"."""
        found = asdict(self)
        found["measurements"] = list(found["measurements"])
        for row in found["measurements"]:
            if row["error"] is not None and not math.isfinite(row["error"]):
                row["error"] = str(row["error"])
        return found

    def plot(self) -> "Figure":
        """Error against time, with a panel for each workload. The best are at the lower left."""
        from matplotlib.figure import Figure

        groups = [list(rows) for _, rows in groupby(self.measurements, lambda row: row.workload)]
        columns = min(len(groups), 3)
        lines = -(-len(groups) // columns)
        figure = Figure(figsize=(4.6 * columns, 4 * lines), layout="constrained")
        title = f"kanal {self.versions['kanal']}, one thread\n{self.cpu}, {self.vector_level}"
        figure.suptitle(title, fontsize="medium")
        for place, rows in enumerate(groups, 1):
            axes = figure.add_subplot(lines, columns, place, xscale="log", yscale="log")
            marks = [
                axes.scatter(row.seconds, _height(row), s=45, marker="osD^vP<>X*"[k % 10])
                for k, row in enumerate(rows)
            ]
            names = [row.solver.replace("$", r"\$") for row in rows]
            axes.legend(marks, names, fontsize="small")
            axes.set_title(rows[0].title, fontsize="medium")
            axes.set_xlabel(f"Time for one {rows[0].item} (s)")
            axes.set_ylabel(f"Relative error against {rows[0].truth}")
            axes.set_ylim(_ROUNDING / 5, 1e3)
            axes.grid(color="0.9")
            axes.set_axisbelow(True)
        return figure


def _height(row: Measurement) -> float:
    error = row.error or 0
    return max(error, _ROUNDING) if error < 100 else 100
