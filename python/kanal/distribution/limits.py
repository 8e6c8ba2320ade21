"""The findings for limits that a solved load case breaks."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from kanal.base.constants import GRAVITY, WATER_DENSITY
from kanal.base.errors import listed
from kanal.base.findings import Finding, Text
from kanal.base.quantities import HEAD, VELOCITY, Quantity
from kanal.catalogue import Size
from kanal.distribution.loading import Loading
from kanal.network.columns import Floats
from kanal.network.model import Network

#: How far a value may pass its limit, in m or m/s: well above the solver's own error.
ALLOWANCE = 5e-5

_MESSAGES = {
    "pressure-head-too-low": lambda value, limit: Text(
        "The pressure head falls to {value}, below the least of {limit}. Use wider pipes, or "
        "raise the head at the source.",
        value=value,
        limit=limit,
    ),
    "pressure-head-too-high": lambda value, limit: Text(
        "The pressure head reaches {value}, above the greatest of {limit}. Add a "
        "pressure-reducing valve, or lower the head at the source.",
        value=value,
        limit=limit,
    ),
    "velocity-too-high": lambda value, limit: Text(
        "The velocity reaches {value}, above the greatest of {limit}. Use a wider pipe.",
        value=value,
        limit=limit,
    ),
    "velocity-too-low": lambda value, limit: Text(
        "The velocity falls to {value}, below the least of {limit}. Use a narrower pipe.",
        value=value,
        limit=limit,
    ),
    "pressure-class-too-low": lambda value, limit: Text(
        "The pressure head reaches {value}, above the {limit} that the size is rated for. Choose "
        "a thicker wall.",
        value=value,
        limit=limit,
    ),
}


def rated_head(size: Size | None, network: Network) -> float:
    """The pressure head that a size bears."""
    if size is None or size.pressure_rating is None:
        return np.inf
    return size.pressure_rating / (WATER_DENSITY * network.options.specific_gravity * GRAVITY)


def limit_findings(
    loading: Loading, pressure: Floats, velocity: Floats, sized: list[int], ratings: Floats
) -> Iterator[Finding]:
    """`pressure` goes by node, `velocity` by link, and `ratings` by sized pipe."""
    nodes, pipes = loading.network.node_ids, loading.network.pipes
    sized_ids = [pipes.ids[row] for row in sized]
    at_ends = np.fmax(pressure[pipes.start[sized]], pressure[pipes.end[sized]])
    least_velocity = np.where(pipes.closed[sized], 0, loading.min_velocity)
    checks = (
        ("pressure-head-too-low", nodes, pressure, loading.min_pressure_head, HEAD),
        ("pressure-head-too-high", nodes, pressure, loading.max_pressure_head, HEAD),
        ("velocity-too-high", pipes.ids, velocity[: len(pipes)], loading.max_velocity, VELOCITY),
        ("velocity-too-low", sized_ids, velocity[sized], least_velocity, VELOCITY),
        ("pressure-class-too-low", sized_ids, at_ends, ratings, HEAD),
    )
    for code, ids, values, limits, quantity in checks:
        yield from _breaches(code, ids, ids is nodes, values, limits, quantity)


def _breaches(
    code: str, ids: Sequence[str], at_nodes: bool, values: Floats, limits: Any, quantity: Quantity
) -> Iterator[Finding]:
    """One finding for all the places, worst first, with the figures of the worst."""
    limits = np.broadcast_to(limits, values.shape)
    is_least = code in ("pressure-head-too-low", "velocity-too-low")
    excess = limits - values if is_least else values - limits
    if (rows := np.flatnonzero(excess > ALLOWANCE)).size:
        rows = rows[np.argsort(-excess[rows], kind="stable")]
        message = _MESSAGES[code](
            quantity(float(values[rows[0]])), quantity(float(limits[rows[0]]))
        )
        yield Finding(code, "error", places([ids[row] for row in rows.tolist()], at_nodes), message)


def places(ids: list[str], at_nodes: bool = False) -> Text:
    names = listed(ids)
    if at_nodes:
        return Text("nodes {ids}", ids=names) if len(ids) > 1 else Text("node {id}", id=names)
    return Text("pipes {ids}", ids=names) if len(ids) > 1 else Text("pipe {id}", id=names)
