"""A looped network's steady state at time zero."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from kanal.base.findings import Text
from kanal.base.quantities import (
    BORE,
    COUNT,
    FLOW,
    HEAD,
    LENGTH,
    NUMBER,
    ROUGHNESS,
    VELOCITY,
    VISCOSITY,
    Measure,
    Quantity,
)
from kanal.network.steady_state import LinkResult, NodeResult, SteadyState
from kanal.report.document import Block, Column, Facts, Formula, Method, Section, Table, table

TITLE = Text("Network at time zero")

_FORMULAS = {
    "hazen-williams": "Hazen-Williams",
    "darcy-weisbach": "Darcy-Weisbach, Swamee-Jain",
    "chezy-manning": "Chézy-Manning",
    "colebrook": "Darcy-Weisbach, Colebrook-White",
}
_KINDS = {"reservoir": Text("reservoir"), "tank": Text("tank"), "pump": Text("pump")}
_OUTCOMES = {
    "converged": Text("solved"),
    "cut-off": Text("some demand is cut off"),
    "unsettled": Text("the solve did not converge"),
    "invalid": Text("an input is NaN, or the numbers overflowed"),
}
_STATES = {
    "closed": Text("closed"),
    "open": Text("open"),
    "active": Text("at its setting"),
    "wide-open": Text("fully open"),
    "checked": Text("shut by the heads"),
    "tank-limit": Text("shut by its tank"),
    "no-lift": Text("cannot lift"),
    "run-out": Text("past its curve"),
    "dead-headed": Text("against a closed end"),
}


def sections(result: SteadyState) -> list[Section]:
    return [
        Section("answer", [_answer(result)]),
        Section("inputs", list(_inputs(result))),
        Section("formulas", list(_formulas(result))),
        Section("results", list(_results(result))),
        Section("methods", list(_methods(result))),
    ]


def _junctions(result: SteadyState) -> dict[str, NodeResult]:
    return {name: result.nodes[name] for name in result.network.junctions.ids}


def _pipes(result: SteadyState) -> dict[str, LinkResult]:
    return {name: result.links[name] for name in result.network.pipes.ids}


def _lowest(result: SteadyState) -> str | None:
    least = result.min_pressure_head
    found = (name for name, node in _junctions(result).items() if node.pressure_head == least)
    return None if least is None else next(found, None)


def _fastest(result: SteadyState) -> str | None:
    pipes = _pipes(result)
    return max(pipes, key=lambda name: pipes[name].velocity or 0) if result.max_velocity else None


def _answer(result: SteadyState) -> Facts:
    drawn = sum(node.demand or 0 for node in _junctions(result).values())
    return Facts(
        "Steady state at time zero",
        [
            ("Result", _OUTCOMES[result.status]),
            ("Drawn at the junctions", FLOW(drawn) if result.converged else None),
            ("Least pressure head", _measure(HEAD, result.min_pressure_head)),
            ("Lowest junction", _lowest(result)),
            ("Greatest velocity", _measure(VELOCITY, result.max_velocity)),
            ("Fastest pipe", _fastest(result)),
            ("Iterations", COUNT(result.iterations)),
            ("Residual of head", _measure(HEAD, result.head_residual)),
            ("Residual of flow", _measure(FLOW, result.flow_residual)),
        ],
    )


def _measure(quantity: Quantity, value: float | None) -> Measure | None:
    return None if value is None else quantity(value)


def _by_wall(result: SteadyState) -> bool:
    return result.network.options.formula == "darcy-weisbach"


def _inputs(result: SteadyState) -> Iterator[Block]:
    network, options = result.network, result.network.options
    driven = options.pressure_driven
    yield Facts(
        "Network",
        [
            ("Junctions", COUNT(len(network.junctions))),
            ("Reservoirs and tanks", COUNT(len(network.reservoirs) + len(network.tanks))),
            ("Pipes", COUNT(len(network.pipes))),
            ("Pumps and valves", COUNT(len(network.pumps) + len(network.valves))),
            ("Friction", _FORMULAS[result.formula]),
            ("Viscosity", VISCOSITY(options.viscosity) if _by_wall(result) else None),
            ("Demand depends on pressure", driven),
            ("No demand up to", HEAD(options.min_pressure_head) if driven else None),
            ("Full demand from", HEAD(options.required_pressure_head) if driven else None),
        ],
    )
    pipes = network.pipes
    values = (pipes.length.tolist(), result.bores, result.roughness, pipes.minor_loss.tolist())
    yield Table(
        "Pipes",
        [
            Column("Pipe"),
            Column("Length", LENGTH),
            Column("Bore", BORE),
            Column("Roughness", ROUGHNESS if _by_wall(result) else NUMBER),
            Column("Loss coefficient", NUMBER),
        ],
        list(zip(pipes.ids, *values, strict=True)),
    )


def _formulas(result: SteadyState) -> Iterator[Formula]:
    if (name := _lowest(result)) is not None:
        node = result.nodes[name]
        yield Formula(
            Text("Pressure head at node {id}", id=name),
            "h_p = H − z",
            Text("{head} − {elevation}", head=HEAD(node.head or 0), elevation=HEAD(node.elevation)),
            HEAD(node.pressure_head or 0),
        )
    if (name := _fastest(result)) is not None:
        pipe, bore = result.links[name], result.bores[result.network.pipes.ids.index(name)]
        flow = FLOW(abs(pipe.flow or 0))
        yield Formula(
            Text("Velocity in pipe {id}", id=name),
            "v = 4 Q / (π d²)",
            Text("4 × {flow} / (π × ({bore})²)", flow=flow, bore=BORE(bore)),
            VELOCITY(pipe.velocity or 0),
        )


def _results(result: SteadyState) -> Iterator[Table]:
    junctions, pipes = _junctions(result), _pipes(result)
    yield table(
        "Junctions",
        {name: _rounded(node) for name, node in junctions.items()},
        "Node",
        elevation="Elevation",
        demand="Demand",
        head="Head",
        pressure_head="Pressure head",
    )
    yield Table(
        "Reservoirs and tanks",
        [Column("Node"), Column("Kind"), Column("Head", HEAD), Column("Supply", FLOW)],
        [
            [name, _KINDS[node.kind], node.head, None if node.demand is None else 0 - node.demand]
            for name, node in result.nodes.items()
            if name not in junctions
        ],
    )
    yield table(
        "Pipes",
        _worded(pipes),
        "Pipe",
        start="From",
        end="To",
        state="State",
        flow="Flow",
        velocity="Velocity",
        head_loss="Head loss",
    )
    yield table(
        "Pumps and valves",
        _worded({name: link for name, link in result.links.items() if name not in pipes}),
        "Link",
        kind="Kind",
        start="From",
        end="To",
        state="State",
        flow="Flow",
        head_loss="Head loss",
    )


def _rounded(node: NodeResult) -> NodeResult:
    return replace(
        node,
        head=node.head and round(node.head, 4),
        pressure_head=node.pressure_head and round(node.pressure_head, 4),
    )


def _worded(links: Mapping[str, LinkResult]) -> dict[str, LinkResult]:
    """With kanal's words ready for translation, and without what is only rounding."""
    return {
        name: replace(
            link,
            kind=_KINDS.get(link.kind, link.kind),
            state=_STATES[link.state],
            flow=link.flow and round(link.flow, 7),
            velocity=link.velocity and round(link.velocity, 4),
            head_loss=link.head_loss and round(link.head_loss, 4),
        )
        for name, link in links.items()
    }


def _methods(result: SteadyState) -> Iterator[Method]:
    yield Method(
        "S",
        "Heads and flows come from Newton's method in the form of Todini and Pilati. The residuals "
        "of both head and flow are checked.",
    )
    if result.formula == "colebrook":
        yield Method("P", "Friction follows the Colebrook-White equation, solved exactly.")
    else:
        yield Method("P", "Loss formulas and constants are those of the EPANET 2.2 manual.")
    if result.network.options.pressure_driven:
        yield Method("S", "Demand follows pressure by Wagner's power law.")
