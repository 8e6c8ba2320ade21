"""Curves through points, as the pieces that the core reads.

A row is (from, c0, c1, c2, c3, scale, exponent): y = cubic(x − from) + scale x^exponent. Every
curve starts at x = 0 and goes on for ever, so that a duty beyond the points can be estimated.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike, NDArray

from kanal_core.pumping import curve_values

Floats = NDArray[np.float64]
Fit = Literal["quadratic", "power", "linear", "monotone_cubic"]

LEAST_POINTS = {"quadratic": 3, "power": 3, "linear": 2, "monotone_cubic": 2}


@dataclass(frozen=True, eq=False)
class Characteristic:
    """A pump at full speed, with the members of the core's `Pump`; see csrc/pumping/pump.hpp."""

    curve: Floats
    efficiency: Floats
    displacement: bool
    first: float
    last: float
    peak: float
    lowest: float
    highest: float

    @property
    def for_core(self) -> tuple[Floats, Floats, bool, float, float, float, float, float]:
        ranges = self.first, self.last, self.peak, self.lowest, self.highest
        return self.curve, self.efficiency, self.displacement, *ranges

    def at(self, position: ArrayLike) -> Floats:
        return curve_values(self.curve, position)


def line(start: float, value: float, slope: float = 0.0) -> Floats:
    return np.array([[start, value, slope, 0, 0, 0, 0]], dtype=float)


def fitted(x: Floats, y: Floats, fit: Fit) -> Floats:
    """The pieces from 0 to the last point. `x` rises."""
    if len(x) == 1:
        return line(0, y[0])
    if fit == "quadratic":
        c0, c1, c2 = np.pad(Polynomial.fit(x, y, 2).convert().coef, (0, 2))[:3]
        return np.array([[0, c0, c1, c2, 0, 0, 0]])
    if fit == "power":
        return _power(x, y)
    pieces = _through(x, y, smooth=fit == "monotone_cubic")
    slope = pieces[0, 2]
    return np.vstack([line(0, y[0] - slope * x[0], slope), pieces]) if x[0] > 0 else pieces


def _through(x: Floats, y: Floats, *, smooth: bool) -> Floats:
    pieces = np.zeros((len(x) - 1, 7))
    pieces[:, 0], pieces[:, 1], pieces[:, 2] = x[:-1], y[:-1], np.diff(y) / np.diff(x)
    if smooth:
        from scipy.interpolate import PchipInterpolator

        pieces[:, 1:5] = PchipInterpolator(x, y).c[::-1].T
    return pieces


def _power(x: Floats, y: Floats) -> Floats:
    """Least squares for y = A − B x^C. For any C it is linear in A and B."""
    from scipy.optimize import least_squares

    def line_for(exponent: float) -> tuple[Floats, Floats]:
        columns = np.column_stack([np.ones_like(x), (x / x[-1]) ** exponent])
        coefficients = np.linalg.lstsq(columns, y / y.max(), rcond=None)[0]
        return coefficients * y.max(), columns @ coefficients - y / y.max()

    exact = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14}
    [exponent] = least_squares(lambda c: line_for(c[0])[1], [2.0], bounds=(0.2, 12), **exact).x
    start, fall = line_for(exponent)[0]
    return np.array([[0, start, 0, 0, 0, fall / x[-1] ** exponent, exponent]])


def end_slope(pieces: Floats, end: float) -> float:
    start, _, c1, c2, c3, scale, exponent = pieces[-1].tolist()
    u = end - start
    return float(c1 + u * (2 * c2 + 3 * u * c3) + scale * exponent * end ** (exponent - 1))


def characteristic(
    pieces: Floats, efficiency: Floats, first: float, last: float, *, displacement: bool
) -> Characteristic:
    """Carries a curve on in a straight line past `last`, and finds its hump."""
    turns = np.append(pieces[:, 0], last)  # between which the curve only rises or only falls
    if len(pieces) == 1 and pieces[0, 3] and 0 < (top := -pieces[0, 2] / 2 / pieces[0, 3]) < last:
        turns = np.array([0, top, last])
    values = curve_values(pieces, turns)
    rising = np.flatnonzero(np.diff(values) > 1e-9 * abs(values).max())
    peak = rising[-1] + 1 if len(rising) else 0
    # A monotone cubic may end level. Its last chord then says more about what follows.
    slope = min(end_slope(pieces, last), 0.5 * (values[-1] - values[-2]) / (last - turns[-2]), 0)
    ends = [line(last, values[-1], slope)]
    if displacement and slope < 0:
        ends.append(line(last - max(values[-1], 0) / slope, 0))
    return Characteristic(
        np.vstack([pieces, *ends]),
        efficiency,
        displacement,
        float(first),
        float(last),
        float(turns[peak]),
        float(values[: peak + 1].min()),
        float(values.max()),
    )


def efficiency_curve(x: Floats, efficiency: Floats, *, smooth: bool) -> Floats:
    """Through the points and level beyond them, but never below 1 %."""
    y = np.maximum(efficiency, 0.01)
    between = [_through(x, y, smooth=smooth)] if len(x) > 1 else []
    return np.vstack([line(min(x[0], 0) - 1, y[0]), *between, line(x[-1], y[-1])])
