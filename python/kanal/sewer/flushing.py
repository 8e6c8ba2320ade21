"""Flushing a sewer with compressed air."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from kanal.base.constants import GRAVITY, HOUR, WATER_DENSITY
from kanal.base.errors import Fault, InputError, listed
from kanal.base.findings import Finding, Text
from kanal.base.quantities import AIR_FLOW, FLOW, HOURS, MINUTES, PRESSURE_BAR, VELOCITY, VOLUME
from kanal.base.records import FrozenDict
from kanal.sewer.compiled import Floats, compiled
from kanal.sewer.hydraulics import cleansing_velocity
from kanal.sewer.model import Flushing, Sewer
from kanal.sewer.results import FlushingResult, FlushingRoute, GoverningPipe, LayoutResult
from kanal_core.sewer import grade_line

PRESSURE_PER_HEAD = WATER_DENSITY * GRAVITY
LONGEST_RECHARGE = 4 * HOUR
SHORTEST_FLUSH, LONGEST_FLUSH = 5 * 60.0, 10 * 60.0


@dataclass(frozen=True)
class _Route:
    """From the station to the outfall. `elevations` has one value more than there are pipes."""

    sewer: Sewer
    nodes: tuple[str, ...]
    pipes: tuple[str, ...]
    elevations: Floats
    lengths: Floats
    bores: Floats
    velocities: Floats  # in normal running

    @property
    def areas(self) -> Floats:
        return np.pi / 4 * self.bores**2

    def cleansing_flows(self) -> tuple[Floats, Floats]:
        """The flow that cleanses each pipe; and the same for only those that fall short."""
        needed = np.array([cleansing_velocity(self.sewer, bore) for bore in self.bores])
        return needed * self.areas, (needed * self.areas)[self.velocities < needed]

    def head(self, flow: float) -> float:
        """At the station, with the route full of water."""
        losses = compiled(self.sewer).losses(flow, self.bores, self.lengths)
        parents = np.arange(len(losses)) - 1
        grades = grade_line(parents, self.elevations[-2::-1], losses[::-1], self.elevations[-1])
        return float(grades[-1] - self.elevations[0])

    def plug_velocity(self, pressure: float) -> float:
        """In the widest pipe, as the flush starts: the plug is longest then, and so slowest."""
        head, area = pressure / PRESSURE_PER_HEAD, float(self.areas.max())
        slow, fast = 0.0, 1000.0
        for _ in range(60):
            middle = (slow + fast) / 2
            slow, fast = (middle, fast) if self.head(middle * area) <= head else (slow, middle)
        return slow

    def volume_between_crests(self) -> float:
        passed = np.r_[0, np.cumsum(self.areas * self.lengths)]
        slopes = np.sign(np.diff(self.elevations))
        sloping = np.flatnonzero(slopes)
        crests = [after for before, after in pairwise(sloping) if slopes[before] > slopes[after]]
        return float(np.diff(passed[crests]).max(initial=0))


def _route(sewer: Sewer, station: str, name: str, layout: LayoutResult) -> _Route:
    way_out = {flow.upstream: id_ for id_, flow in layout.pipes.items() if not flow.closed}
    if station not in way_out:
        message = f'no pipe is built at "{station}" in layout "{name}". Make its pipe not optional.'
        raise InputError([Fault(("flushing", "node"), message)])
    nodes, pipes = [station], []
    while nodes[-1] != sewer.outfall:
        pipes.append(way_out[nodes[-1]])
        nodes.append(layout.pipes[pipes[-1]].downstream)
    arrays = compiled(sewer)
    indexes = [arrays.pipe_index[pipe] for pipe in pipes]
    return _Route(
        sewer,
        tuple(nodes),
        tuple(pipes),
        arrays.elevations[[arrays.node_index[node] for node in nodes]],
        arrays.lengths[indexes],
        arrays.bores[arrays.drawn[indexes]],
        np.array([layout.pipes[pipe].velocity for pipe in pipes]),
    )


def flush(sewer: Sewer, station: Flushing, layouts: Mapping[str, LayoutResult]) -> FlushingResult:
    routes = {name: _route(sewer, station.node, name, layout) for name, layout in layouts.items()}
    every, short = map(
        np.concatenate, zip(*(r.cleansing_flows() for r in routes.values()), strict=True)
    )
    flow = station.flow or float((short if short.size else every).max())
    heads = {name: route.head(flow) for name, route in routes.items()}
    governing = max(heads, key=heads.__getitem__)
    required = heads[governing] * PRESSURE_PER_HEAD
    pressure = required if station.pressure is None else station.pressure

    absolute = pressure + station.ambient_pressure
    usable = station.vessel_pressure - pressure

    def vessels(volume: float) -> tuple[float | None, float | None]:
        if usable <= 0:
            return None, None
        return volume * absolute / usable, volume * absolute / (usable + absolute)

    results = {}
    for name, route in routes.items():
        volume = float(route.areas @ route.lengths)
        results[name] = FlushingRoute(
            route.nodes,
            route.pipes,
            float(route.lengths.sum()),
            float(route.elevations[0] + heads[name]),
            heads[name],
            volume,
            *vessels(volume),
            route.plug_velocity(pressure),
            route.volume_between_crests(),
        )
    largest = max(route.pipe_volume for route in results.values())
    expansion = absolute / station.ambient_pressure
    return FlushingResult(
        flow=flow,
        routes=FrozenDict(results),
        governing_route=governing,
        required_pressure=required,
        pressure=pressure,
        vessel_volume=vessels(largest)[0],
        vessel_volume_simple=vessels(largest)[1],
        compressor_flow=flow * expansion,
        plug_velocity=min(route.plug_velocity for route in results.values()),
        duration=station.duration,
        flushed_volume=flow * station.duration,
        free_air=largest * expansion,
        recharge_flow=largest * expansion / LONGEST_RECHARGE,
        recharge_time=largest * expansion / (station.compressor_flow or flow * expansion),
    )


def flushing_pressures(sewer: Sewer, result: FlushingResult) -> dict[str, float]:
    """A bound on each route pipe's pressure: the air's, and the water standing above the pipe."""
    arrays = compiled(sewer)
    pressures: dict[str, float] = {}
    for route in result.routes.values():
        elevations = arrays.elevations[[arrays.node_index[node] for node in route.nodes]]
        depths = np.maximum.accumulate(elevations) - elevations
        for pipe, ends in zip(route.pipes, pairwise(depths.tolist()), strict=True):
            pressure = result.pressure + max(ends) * PRESSURE_PER_HEAD
            pressures[pipe] = max(pressure, pressures.get(pipe, 0))
    return pressures


def flushing_findings(
    station: Flushing, result: FlushingResult, pipes: Mapping[str, GoverningPipe]
) -> Iterator[Finding]:
    where = Text("flushing at node {id}", id=station.node)
    for code, message in (*_air_shortfalls(station, result), *_flush_shortfalls(result, pipes)):
        yield Finding(code, "warning", where, message)
    yield Finding("shut-air-valves", "note", where, Text("Shut the air valves while flushing."))


def _air_shortfalls(station: Flushing, result: FlushingResult) -> Iterator[tuple[str, Text]]:
    if result.pressure < result.required_pressure:
        yield "flushing-pressure-too-low", Text(
            "Route {route} needs {required} to carry {flow}, and the station gives {pressure}. "
            "Raise the pressure, or widen the route's narrow pipes.",
            route=result.governing_route,
            required=PRESSURE_BAR(result.required_pressure),
            flow=FLOW(result.flow),
            pressure=PRESSURE_BAR(result.pressure),
        )  # fmt: skip
    if result.vessel_volume is None:
        yield "vessel-pressure-too-low", Text(
            "A vessel at {vessel} delivers nothing at {pressure}. Raise the vessel's pressure, or "
            "widen the route's narrow pipes.",
            vessel=PRESSURE_BAR(station.vessel_pressure),
            pressure=PRESSURE_BAR(result.pressure),
        )  # fmt: skip
    elif station.vessel_volume is not None and station.vessel_volume < result.vessel_volume:
        yield "vessel-too-small", Text(
            "The vessel holds {given}, and emptying the largest route takes {needed}. Choose a "
            "larger vessel, or a higher pressure in it.",
            given=VOLUME(station.vessel_volume),
            needed=VOLUME(result.vessel_volume),
        )  # fmt: skip
    if result.recharge_time > LONGEST_RECHARGE:
        yield "recharge-too-slow", Text(
            "The vessel takes {time} to recharge, above {limit}. Choose a compressor of {flow}.",
            time=HOURS(result.recharge_time),
            limit=HOURS(LONGEST_RECHARGE),
            flow=AIR_FLOW(result.recharge_flow),
        )  # fmt: skip


def _flush_shortfalls(
    result: FlushingResult, pipes: Mapping[str, GoverningPipe]
) -> Iterator[tuple[str, Text]]:
    if not SHORTEST_FLUSH <= result.duration <= LONGEST_FLUSH:
        yield "flush-duration", Text(
            "A flush of {time} is outside the usual {least} to {most}. Check the duration.",
            time=MINUTES(result.duration),
            least=MINUTES(SHORTEST_FLUSH),
            most=MINUTES(LONGEST_FLUSH),
        )  # fmt: skip
    between = max(route.volume_between_crests for route in result.routes.values())
    if result.flushed_volume <= between:
        yield "flush-too-small", Text(
            "A flush moves {moved}, and {between} lies between two crests. Flush for over {time}.",
            moved=VOLUME(result.flushed_volume),
            between=VOLUME(between),
            time=MINUTES(between / result.flow),
        )  # fmt: skip
    on_route = {pipe for route in result.routes.values() for pipe in route.pipes}
    never = {id_: p for id_, p in pipes.items() if p.max_velocity < p.cleansing_velocity}
    if missed := [id_ for id_ in never if id_ not in on_route]:
        yield "not-flushed", Text(
            "The pipes {pipes} never reach their cleansing velocity, and lie on no route. Add a "
            "layout that sends the flush through them, or another station.",
            pipes=listed(missed),
        )  # fmt: skip
    for id_, pipe in never.items():
        velocity = result.flow / (np.pi / 4 * pipe.bore**2)
        if id_ in on_route and velocity < pipe.cleansing_velocity * (1 - 1e-12):
            yield "flushing-flow-too-low", Text(
                "The flush reaches {velocity} in pipe {id}, below {limit}. Raise its flow.",
                velocity=VELOCITY(velocity),
                id=id_,
                limit=VELOCITY(pipe.cleansing_velocity),
            )  # fmt: skip
