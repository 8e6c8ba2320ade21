"""A sewer as arrays and as the core's network. Each `Sewer` makes one when it is first needed."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kanal.base.constants import GRAVITY, WATER_DENSITY, YEAR
from kanal.base.errors import InputError
from kanal.friction import head_loss
from kanal.sewer.model import Closure, Layout, Sewer
from kanal_core import sewer as core

Floats = NDArray[np.float64]
Indexes = NDArray[np.int32]


@dataclass(frozen=True)
class Tree:
    """The pipes that a layout builds, each after its `parent`, the one that it drains into.

    `node` is upstream of each; for a `closed` pipe it is the node beside the dead end.
    """

    pipe: Indexes
    parent: Indexes  # -1 at the outfall
    node: Indexes
    closed: NDArray[np.bool_]
    inhabitants_start: Floats
    inhabitants_end: Floats
    flow: Floats
    static_lift: float  # summed over the inhabitants

    @property
    def mean_inhabitants(self) -> Floats:
        return (self.inhabitants_start + self.inhabitants_end) / 2

    def at_end(self, values: NDArray[Any], at_outfall: float) -> NDArray[Any]:
        """From a value at each pipe's upstream node, the value at its downstream node."""
        return np.where(self.parent < 0, at_outfall, values[self.parent])


class Compiled:
    def __init__(self, sewer: Sewer) -> None:
        self._pipes = sewer.pipes
        self.node_index = {node.id: index for index, node in enumerate(sewer.nodes)}
        self.pipe_index = {pipe.id: index for index, pipe in enumerate(sewer.pipes)}
        self.size_index = {size.name: index for index, size in enumerate(sewer.catalogue)}
        self.outfall = self.node_index[sewer.outfall]
        self.ring_count = len(sewer.pipes) - len(sewer.nodes) + 1
        self.bores = np.array([size.bore for size in sewer.catalogue])
        self.areas = np.pi / 4 * self.bores**2
        self.prices = np.array([size.price for size in sewer.catalogue])
        self.roughness, self.viscosity = sewer.roughness, sewer.kinematic_viscosity
        self.energy_price = _energy_price(sewer)

        inhabitants = sewer.inhabitants_of
        load = inhabitants if sewer.flow_rule == "inhabitants" else sewer.homes_of
        nodes = np.array([(n.elevation, inhabitants(n), load(n), n.inflow) for n in sewer.nodes])
        pipes = np.array(
            [(p.length, inhabitants(p), load(p), math.nan if p.flow is None else p.flow)
             for p in sewer.pipes]
        )  # fmt: skip
        #: By pipe, the catalogue index of the size that it is drawn with, or -1.
        self.drawn = np.array(
            [-1 if p.size is None else self.size_index[p.size] for p in sewer.pipes]
        )
        self.fixed = np.where([pipe.fixed for pipe in sewer.pipes], self.drawn, -1)
        node = self.node_index
        links = np.array([(node[p.start], node[p.end], p.may_be_left_out) for p in sewer.pipes])
        self.elevations, self.lengths = nodes[:, 0], pipes[:, 0]

        limits = sewer.limits
        self.network = core.Network(
            nodes,
            pipes,
            np.column_stack([links, self.fixed]),
            self.outfall,
            _flow_rule(sewer),
            self.bores.tolist(),
            self.prices.tolist(),
            self.roughness,
            self.viscosity,
            self.energy_price,
            core.Limits(
                limits.max_pressure_head,
                limits.max_velocity,
                limits.min_velocity,
                limits.min_bore or 0,
                limits.telescopic,
            ),
        )

    def encode(self, layouts: Iterable[Layout]) -> Indexes:
        """The closed pipe ends of valid layouts, a row each, as the core takes them."""
        index, pipes = self.pipe_index, self._pipes
        rows = [
            [2 * (p := index[one.pipe]) + (one.at == pipes[p].end) for one in layout.closed]
            for layout in layouts
        ]
        return np.array(rows, dtype=np.int32).reshape(len(rows), self.ring_count)

    def decode(self, ends: Sequence[int]) -> Layout:
        return Layout(tuple(map(self._closures.__getitem__, ends)))

    @cached_property
    def _closures(self) -> dict[int, Closure]:
        in_rings = {end // 2 for cycle in self.network.cycles() for end in cycle}
        return {
            2 * index + side: Closure(self._pipes[index].id, node)
            for index in in_rings
            for side, node in enumerate((self._pipes[index].start, self._pipes[index].end))
        }

    def tree(self, layout: Layout) -> Tree:
        return Tree(**self.network.tree(self.encode([layout])[0].tolist()))

    def losses(self, flow: Floats | float, bore: Floats, length: Floats) -> Floats:
        found: Floats = head_loss(flow, bore, length, self.roughness, self.viscosity, threads=1)
        return found

    def grades(self, tree: Tree, losses: Floats) -> Floats:
        """The grade at the upstream end of each pipe."""
        outlet = self.elevations[self.outfall]
        return core.grade_line(tree.parent, self.elevations[tree.node], losses, outlet)

    def energy_cost(self, tree: Tree, losses: Floats) -> float:
        return self.energy_price * (tree.static_lift + float(tree.mean_inhabitants @ losses))

    @cached_property
    def tree_count(self) -> int:
        """The number of spanning trees: the determinant of the rings' overlaps (Kirchhoff)."""
        cycles = self.network.cycles()
        columns = {pipe: k for k, pipe in enumerate({end // 2 for ring in cycles for end in ring})}
        signs = np.zeros((len(cycles), len(columns)))
        for row, ring in zip(signs, cycles, strict=True):
            row[[columns[end // 2] for end in ring]] = [1 - 2 * (end % 2) for end in ring]
        return _determinant(signs @ signs.T)


def _determinant(matrix: Floats) -> int:
    """Of a positive definite matrix of whole numbers. Exact to 64 rows, and to 9 digits beyond."""
    if len(matrix) > 64:
        bits = np.linalg.slogdet(matrix)[1] / math.log(2)
        shift = max(0, int(bits) - 52)
        return round(math.exp2(bits - shift)) << shift
    rows, pivot = matrix.astype(int).tolist(), 1
    while rows:  # Bareiss's elimination, whose divisions are all exact
        (corner, *top), *rest = rows
        rows = [
            [
                (corner * value - first * above) // pivot
                for value, above in zip(row, top, strict=True)
            ]
            for first, *row in rest
        ]
        pivot = corner
    return pivot


def _flow_rule(sewer: Sewer) -> core.FlowRule:
    if sewer.flow_rule == "homes":
        return core.FlowRule(sewer.min_flow, sewer.base_flow, sewer.flow_per_home, [], [])
    return core.FlowRule(
        sewer.min_flow,
        0,
        sewer.peak_factor * sewer.flow_per_inhabitant,
        [row.connected for row in sewer.pumps_running],
        [row.running * sewer.min_flow for row in sewer.pumps_running],
    )


def _energy_price(sewer: Sewer) -> float:
    """The present value of lifting one inhabitant's sewage by a metre."""
    if sewer.energy is None:
        return 0.0
    work = WATER_DENSITY * GRAVITY * sewer.daily_flow_per_inhabitant * YEAR
    return work / sewer.energy.efficiency * sewer.energy.price * sewer.energy.present_value_factor


def compiled(sewer: Sewer) -> Compiled:
    """Kept on the sewer, which cannot change, and left out of its pickles."""
    if not isinstance(sewer, Sewer):
        raise InputError(f"sewer: must be a Sewer, such as load(path).sewer, not {sewer!r:.60}.")
    if "_compiled" not in vars(sewer):
        vars(sewer)["_compiled"] = Compiled(sewer)
    found: Compiled = vars(sewer)["_compiled"]
    return found
