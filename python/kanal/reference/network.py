"""A looped network's steady state, by Newton's method on every flow and head at once.

Each link and each outflow is in one of a few modes. A mode is an equation, and the limits past
which another mode takes over. Controls on a junction's pressure are left out.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from kanal.reference.links import Mode, link_modes, outflow_modes

if TYPE_CHECKING:
    from kanal.network import Network
    from kanal.network.state import State


@dataclass(frozen=True)
class Branch:
    """A link; or, with no `end`, an outflow. It starts in the first of its modes."""

    start: int
    end: int | None
    modes: Mapping[str, Mode]

    def heads(self, head: list[float]) -> tuple[float, float]:
        return head[self.start], 0.0 if self.end is None else head[self.end]


def branches(network: "Network", state: "State", colebrook: bool = False) -> Iterator[Branch]:
    for link, (start, end) in enumerate(zip(network.start, network.end, strict=True)):
        yield Branch(int(start), int(end), link_modes(network, state, link, colebrook))
    for node in range(len(network.junctions)):
        for modes in outflow_modes(network, state, node):
            yield Branch(node, None, modes)


def solve(
    network: "Network", state: "State", colebrook: bool = False
) -> tuple[list[float], list[float]]:
    """The head of each node and the flow of each link. Raises ArithmeticError if none is found."""
    parts = list(branches(network, state, colebrook))
    junctions, fixed = len(network.junctions), [float(head) for head in state.fixed_head]
    modes = [next(iter(part.modes.values())) for part in parts]
    for _ in range(100):
        flow, head = _solve_modes(parts, modes, junctions, fixed)
        changes = (
            (index, part.modes[name])
            for index, part in enumerate(parts)
            for name, excess in modes[index].limits(flow[index], *part.heads(head)).items()
            if excess > 1e-7
        )
        if (change := next(changes, None)) is None:
            return head, flow[: len(network.link_ids)]
        modes[change[0]] = change[1]
    raise ArithmeticError("the modes do not settle")


def _solve_modes(
    parts: list[Branch], modes: list[Mode], junctions: int, fixed: list[float]
) -> tuple[list[float], list[float]]:
    """The unknowns are the flows and then the junctions' heads."""
    count = len(parts)

    def linearised(values: list[float]) -> list[list[float]]:
        rows = [[0.0] * (len(values) + 1) for _ in values]
        head = values[count:] + fixed
        for index, (part, mode) in enumerate(zip(parts, modes, strict=True)):
            flow, (upper, lower) = values[index], part.heads(head)
            rows[index][-1] = residual = mode.equation(flow, upper, lower)
            step = 1e-7 * abs(flow) + 1e-9
            rows[index][index] = (mode.equation(flow + step, upper, lower) - residual) / step
            for node, way in ((part.start, 1), (part.end, -1)):
                if node is not None and node < junctions:
                    raised = mode.equation(flow, upper + (way > 0), lower + (way < 0))
                    rows[index][count + node] = raised - residual
                    rows[count + node][index] = way
                    rows[count + node][-1] += way * flow
        return rows

    values = _newton(linearised, [0.01] * count + [0.0] * junctions)
    return values[:count], values[count:] + fixed


def _newton(
    linearised: Callable[[list[float]], list[list[float]]], values: list[float]
) -> list[float]:
    """Late steps are halved, so that none hops for ever over the corner of a curve."""
    for iteration in range(300):
        rows = linearised(values)
        if iteration and all(abs(row[-1]) < 1e-10 + 1e-14 * max(map(abs, values)) for row in rows):
            return values
        share = 1 if iteration < 30 else 0.5
        values = [value - share * step for value, step in zip(values, _gauss(rows), strict=True)]
    raise ArithmeticError("Newton's method does not converge")


def _gauss(rows: list[list[float]]) -> list[float]:
    """Solves the linear equations whose right sides are the rows' last items."""
    for column in range(len(rows)):
        best = max(range(column, len(rows)), key=lambda row: abs(rows[row][column]))
        rows[column], rows[best] = rows[best], rows[column]
        pivot = rows[column]
        for row in rows[column + 1 :]:
            if factor := row[column] / pivot[column]:
                row[:] = [own - factor * other for own, other in zip(row, pivot, strict=True)]
    found: list[float] = []
    for index, row in reversed(list(enumerate(rows))):
        known = math.fsum(a * x for a, x in zip(row[index + 1 : -1], found, strict=True))
        found.insert(0, (row[-1] - known) / row[index])
    return found
