"""The flows, grades and residence times of one layout."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from kanal.base.constants import HOUR
from kanal.base.records import FrozenDict
from kanal.friction import friction_factor
from kanal.sewer.compiled import Floats, Tree, compiled
from kanal.sewer.model import Layout, Sewer
from kanal.sewer.results import LayoutResult, NodeGrade, PipeFlow
from kanal.venting import self_venting_velocity

DESIGN_TEMPERATURE = 10.0


def cleansing_velocity(sewer: Sewer, bore: float) -> float:
    if sewer.cleansing_velocity is not None:
        return sewer.cleansing_velocity
    bores, velocities = zip(
        *((p.bore, p.velocity) for p in sewer.cleansing_velocities), strict=True
    )
    return float(np.interp(bore, bores, velocities))


def layout_result(sewer: Sewer, layout: Layout, tree: Tree) -> LayoutResult:
    """Every pipe of the tree must have a size."""
    arrays = compiled(sewer)
    size, length = arrays.drawn[tree.pipe], arrays.lengths[tree.pipe]
    bore, area = arrays.bores[size], arrays.areas[size]
    velocity = tree.flow / area
    reynolds = velocity * bore / arrays.viscosity
    factor = friction_factor(np.where(reynolds > 0, reynolds, np.nan), sewer.roughness / bore)
    loss = arrays.losses(tree.flow, bore, length)

    elevation, outlet = arrays.elevations[tree.node], float(arrays.elevations[arrays.outfall])
    grade = arrays.grades(tree, loss)
    grade_end, head = tree.at_end(grade, outlet), grade - elevation
    slope = np.clip((elevation - tree.at_end(elevation, outlet)) / length, 0, 1)
    venting = self_venting_velocity(
        bore, slope, sewer.venting_method, roughness=sewer.roughness, viscosity=arrays.viscosity
    )

    mean_flow = tree.mean_inhabitants * sewer.daily_flow_per_inhabitant
    residence = area * length / np.where(mean_flow > 0, mean_flow, np.nan)
    time_out = _summed_to_outfall(tree, residence)
    sulfide = _summed_to_outfall(tree, _sulfide(sewer, residence, bore))

    ids = np.array([node.id for node in sewer.nodes], dtype=object)
    downstream = ids[tree.at_end(tree.node, arrays.outfall)]
    pipe_rows = _rows(
        ids[tree.node], downstream, tree.closed, tree.inhabitants_start, tree.inhabitants_end,
        tree.flow, velocity, reynolds, factor, loss, loss / length, grade, grade_end, head,
        residence, slope, venting,
    )  # fmt: skip
    pipes = {sewer.pipes[p].id: PipeFlow(*row) for p, row in zip(tree.pipe, pipe_rows, strict=True)}
    node_rows = _rows(
        ids[tree.node], tree.closed, grade, head, grade > grade_end + loss, time_out, sulfide
    )
    nodes = {sewer.outfall: NodeGrade(outlet, 0.0, False, 0.0, 0.0)}
    nodes |= {id_: NodeGrade(*row) for id_, closed, *row in node_rows if not closed}
    return LayoutResult(
        closed=layout.closed,
        pipes=FrozenDict(pipes),
        nodes=FrozenDict(nodes),
        max_pressure_head=float(head.max(initial=0)),
        max_residence_time=float(np.nanmax(time_out, initial=0)),
        max_sulfide=float(np.nanmax(sulfide, initial=0)),
        energy_cost=arrays.energy_cost(tree, loss),
    )


def _sulfide(sewer: Sewer, residence: Floats, bore: Floats) -> Floats:
    """Pomeroy's build-up in a full pipe, in the unit of the BOD."""
    temperature = DESIGN_TEMPERATURE if sewer.temperature is None else sewer.temperature
    rate: float = 0.001 / HOUR * sewer.bod5 * 1.07 ** (temperature - 20)
    return rate * residence * (4 / bore + 1.57)


def _summed_to_outfall(tree: Tree, values: Floats) -> Floats:
    sums = [*map(float, values), 0.0]  # The parent -1 finds the zero.
    for index, parent in enumerate(map(int, tree.parent)):
        sums[index] += sums[parent]
    return np.array(sums[:-1])


def _rows(*columns: Any) -> Iterator[tuple[Any, ...]]:
    """Rows of plain values, with None for NaN."""
    missing = np.array(None)
    return zip(*(np.where(one == one, one, missing).tolist() for one in columns), strict=True)
