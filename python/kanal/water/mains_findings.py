"""What is wrong with calculated mains. Each place is reported once, in its worst case."""

from collections.abc import Iterator

from kanal.base.constants import GRAVITY, WATER_DENSITY
from kanal.base.findings import Finding, Text
from kanal.base.quantities import HEAD, PRESSURE_BAR, VELOCITY
from kanal.water.mains import least_pressure_head
from kanal.water.mains_model import Mains
from kanal.water.results import MainsResult, TankLevels
from kanal.water.sizing import SLACK

_NOISE = 1e-6  # m
_ROUNDING = 0.05  # m, of a level that was copied from a report


def mains_findings(
    mains: Mains, result: MainsResult, levels: TankLevels | None
) -> Iterator[Finding]:
    yield from _velocities(result)
    yield from _low_pressures(mains, result)
    yield from _high_pressures(mains, result, levels)
    yield from _sources(mains, result, levels)
    yield from _assumptions(mains, result, levels)


def _velocities(result: MainsResult) -> Iterator[Finding]:
    for id, pipe in result.pipes.items():
        if pipe.velocity > pipe.max_velocity * SLACK:
            message = Text(
                "The velocity is {velocity} in the case {case}, above the band's {limit}. "
                "Use a larger size.",
                velocity=VELOCITY(pipe.velocity),
                case=pipe.governing_case,
                limit=VELOCITY(pipe.max_velocity),
            )
            yield Finding("velocity-outside-band", "warning", Text("pipe {id}", id=id), message)
        elif pipe.velocity * SLACK < pipe.min_velocity:
            message = Text(
                "The velocity reaches only {velocity}, below the band's {limit}. "
                "Use a smaller size if one fits, or plan to flush the pipe.",
                velocity=VELOCITY(pipe.velocity),
                limit=VELOCITY(pipe.min_velocity),
            )
            yield Finding("velocity-outside-band", "note", Text("pipe {id}", id=id), message)


def _low_pressures(mains: Mains, result: MainsResult) -> Iterator[Finding]:
    # (is a node, id) -> (is not negative, margin, pressure head, limit, case)
    worst: dict[tuple[bool, str], tuple[bool, float, float, float, str]] = {}

    def note(place: tuple[bool, str], head: float | None, limit: float, case: str) -> None:
        if head is not None and head < limit - _NOISE:
            found = (head > -_NOISE, head - limit, head, limit, case)
            worst[place] = min(found, worst.get(place, found))

    for name, case in result.cases.items():
        least = least_pressure_head(mains, mains.cases[name])
        for id, node in case.nodes.items():
            note((True, id), node.pressure_head, node.min_pressure_head, name)
        for id, pipe in case.pipes.items():
            note((False, id), pipe.split_pressure_head, least, name)
    for (is_node, id), (positive, _, head, limit, name) in worst.items():
        where = Text("node {id}", id=id) if is_node else Text("pipe {id}", id=id)
        message = Text(
            "The pressure head is {head} in the case {case}, below {limit}. "
            "Raise the tank, or use larger pipes on the way.",
            head=HEAD(head),
            case=name,
            limit=HEAD(limit),
        )
        if positive:
            yield Finding("pressure-head-too-low", "warning", where, message)
        else:
            yield Finding("negative-pressure", "error", where, message)


def _pressure_heads(
    mains: Mains, result: MainsResult, levels: TankLevels | None
) -> Iterator[tuple[str, str, float]]:
    """(case, node, pressure head). Mains with a tank also stand at rest under its highest level."""
    for name, case in result.cases.items():
        for id, node in case.nodes.items():
            if node.pressure_head is not None:
                yield name, id, node.pressure_head
    known = [case.tank_level for case in result.cases.values() if case.tank_level is not None]
    if mains.tank is not None and (known or levels):
        top, name = max([*known, levels.top] if levels else known), Text("of no flow")
        yield from ((name, node.id, top - node.elevation) for node in mains.nodes)


def _high_pressures(
    mains: Mains, result: MainsResult, levels: TankLevels | None
) -> Iterator[Finding]:
    highest: dict[str, float] = {}
    cases: dict[str, str] = {}
    for name, id, head in _pressure_heads(mains, result, levels):
        if head > highest.get(id, 0) + _NOISE:
            highest[id], cases[id] = head, name
    for id, head in highest.items():
        if head > mains.max_pressure_head + _NOISE:
            message = Text(
                "The pressure head is {head} in the case {case}, above {limit}. "
                "Lower the tank, or reduce the pressure for this zone.",
                head=HEAD(head),
                case=cases[id],
                limit=HEAD(mains.max_pressure_head),
            )
            yield Finding("pressure-head-too-high", "warning", Text("node {id}", id=id), message)
    ratings = {size.name: size.pressure_rating for size in mains.catalogue}
    for pipe in mains.pipes:
        rating = None if pipe.size is None else ratings[pipe.size]
        head = max(highest.get(pipe.start, 0), highest.get(pipe.end, 0))
        if rating is not None and WATER_DENSITY * GRAVITY * head > rating:
            message = Text(
                "The pressure is {pressure}, and the pipe is rated for {rating}. "
                "Use a catalogue of stronger pipe.",
                pressure=PRESSURE_BAR(WATER_DENSITY * GRAVITY * head),
                rating=PRESSURE_BAR(rating),
            )
            where = Text("pipe {id}", id=pipe.id)
            yield Finding("pressure-class-too-low", "error", where, message)


def _sources(mains: Mains, result: MainsResult, levels: TankLevels | None) -> Iterator[Finding]:
    for name, case in result.cases.items():
        if case.pump_head is not None and case.pump_head < -_NOISE:
            message = Text(
                "Its head is {head} in the case {case}, so the water flows without it. "
                "Check the suction level, or throttle the flow.",
                head=HEAD(case.pump_head),
                case=name,
            )
            yield Finding("no-pump-needed", "warning", Text("pump"), message)
        level = mains.cases[name].tank_level
        if levels and level is not None and not levels.floor <= level <= levels.top + _ROUNDING:
            message = Text(
                "The level is {level} in the case {case}, and the tank reaches from {floor} to "
                "{top}. Correct the case, or the tank's floor elevation.",
                level=HEAD(level),
                case=name,
                floor=HEAD(levels.floor),
                top=HEAD(levels.top),
            )
            yield Finding("tank-level-outside", "warning", Text("tank"), message)


def _assumptions(mains: Mains, result: MainsResult, levels: TankLevels | None) -> Iterator[Finding]:
    where = Text("mains")
    assumed = [
        case.tank_level
        for name, case in result.cases.items()
        if case.tank_level is not None and mains.cases[name].tank_level is None
    ]
    if assumed and levels is None:
        message = Text(
            "The water in the tank is taken to stand at {level}, the lowest that serves every "
            "case. Give the tank's floor elevation, or each case's tank level.",
            level=HEAD(assumed[0]),
        )
        yield Finding("tank-level-assumed", "note", where, message)
    unchecked = {
        id
        for case in result.cases.values()
        for id, node in case.nodes.items()
        if node.pressure_head is None
    }
    if unchecked:
        message = Text(
            "The pressure is not checked at {count} of the {total} nodes. "
            "Give every pipe's length and every node's elevation.",
            count=len(unchecked),
            total=len(mains.pipes) + 1,
        )
        yield Finding("pressures-unchecked", "note", where, message)
