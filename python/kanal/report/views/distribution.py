"""A distribution network's part of a report."""

from collections.abc import Iterator

from kanal.base.findings import Text
from kanal.base.quantities import (
    BORE,
    COUNT,
    FLOW,
    HEAD,
    LENGTH,
    MONEY,
    NUMBER,
    PRICE_PER_LENGTH,
    ROUGHNESS,
    VELOCITY,
)
from kanal.distribution.model import Distribution, Limits
from kanal.distribution.results import CaseResult, DistributionResult
from kanal.report.document import (
    Block,
    Column,
    Facts,
    Formula,
    Method,
    Section,
    Table,
    Value,
    facts,
    table,
)

TITLE = Text("Distribution network")

_MOST_ROWS_IN_THE_TERMINAL = 60
_FORMULAS = {
    "hazen-williams": "Hazen-Williams",
    "darcy-weisbach": "Darcy-Weisbach, Swamee-Jain",
    "chezy-manning": "Chézy-Manning",
}


def sections(result: DistributionResult) -> list[Section]:
    bill = table(
        "Bill of pipes",
        result.bill,
        "Size",
        bore="Bore",
        length="Length",
        price="Price",
        cost="Cost",
    )
    return [
        Section("answer", [_answer(result)]),
        Section("inputs", list(_inputs(result.subject))),
        Section("formulas", list(_formulas(result))),
        Section("results", list(_results(result))),
        Section("materials", [bill]),
        Section("methods", list(_methods(result))),
    ]


def _answer(result: DistributionResult) -> Facts:
    design = result.design
    if not result.cases:
        return Facts("Design", [("Result", Text("no feasible design"))])
    rows: list[tuple[str, Value]] = [
        ("Cost", None if result.cost is None else MONEY(result.cost)),
        ("Limits kept", result.feasible),
        ("Pipes sized", COUNT(len(result.pipes))),
    ]
    if design is None:
        return Facts("As drawn", rows)
    rows.append(("Proven cheapest", design.proven_optimal))
    if not design.proven_optimal:
        rows += [("Evaluations", COUNT(design.evaluations)), ("Seed", str(design.seed))]
    return Facts("Design", rows)


def _inputs(distribution: Distribution) -> Iterator[Block]:
    network = distribution.network
    exact = distribution.colebrook
    yield Facts(
        "Network",
        [
            ("Junctions", COUNT(len(network.junctions))),
            ("Reservoirs and tanks", COUNT(len(network.reservoirs) + len(network.tanks))),
            ("Pipes", COUNT(len(network.pipes))),
            ("Pumps and valves", COUNT(len(network.pumps) + len(network.valves))),
            ("Friction", "Colebrook-White" if exact else _FORMULAS[network.options.formula]),
        ],
    )
    yield from _limits(Text("Limits"), distribution.limits)
    yield Table(
        "Load cases",
        [
            Column("Case"),
            Column("Demand factor", NUMBER),
            Column("Extra demand", FLOW),
            Column("Closed links"),
        ],
        [
            [name, case.demand_factor, sum(case.extra_demand.values(), 0.0), ", ".join(case.closed)]
            for name, case in distribution.cases.items()
        ],
    )
    for name, case in distribution.cases.items():
        if case.limits:
            yield from _limits(Text("Limits in case {name}", name=name), case.limits)
    yield table(
        "Catalogue",
        distribution.sizes,
        detail=True,
        name="Size",
        bore="Bore",
        price="Price",
        pressure_rating="Pressure rating",
    )


def _limits(caption: Text, limits: Limits) -> Iterator[Block]:
    yield facts(
        caption,
        limits,
        min_pressure_head="Least pressure head",
        max_pressure_head="Highest pressure head",
        demand_nodes_only="Only where water is drawn",
        min_velocity="Least velocity",
        max_velocity="Greatest velocity",
    )
    least, most = limits.node_min_pressure_head, limits.node_max_pressure_head
    yield Table(
        Text("{limits}, by node", limits=caption),
        [
            Column("Node"),
            Column("Least pressure head", HEAD),
            Column("Highest pressure head", HEAD),
        ],
        [[name, least.get(name), most.get(name)] for name in {**least, **most}],
        detail=True,
    )


def _formulas(result: DistributionResult) -> Iterator[Block]:
    for name, case in result.cases.items():
        if case.critical_node is not None:
            yield from _case_formulas(result, name, case, case.critical_node)
    if result.bill and result.cost is not None:
        terms = {
            f"term{index}": Text(
                "{length} × {price}", length=LENGTH(item.length), price=PRICE_PER_LENGTH(item.price)
            )
            for index, item in enumerate(result.bill.values())
        }
        total = Text(" + ".join(f"{{{name}}}" for name in terms), **terms)
        yield Formula("Cost", "K = Σ L · k", total, MONEY(result.cost))


def _case_formulas(
    result: DistributionResult, name: str, case: CaseResult, critical: str
) -> Iterator[Block]:
    node = case.nodes[critical]
    yield Formula(
        Text("Pressure head at node {id}, case {name}", id=critical, name=name),
        "h_p = H − z",
        Text("{head} − {elevation}", head=HEAD(node.head or 0), elevation=HEAD(node.elevation)),
        HEAD(node.pressure_head or 0),
    )
    fastest = max(result.pipes, key=lambda id_: case.links[id_].velocity or 0)
    link, pipes = case.links[fastest], result.subject.network.pipes
    if not (link.flow and link.velocity):
        return
    row, flow, bore = pipes.ids.index(fastest), FLOW(abs(link.flow)), result.pipes[fastest].bore
    yield Formula(
        Text("Velocity in pipe {id}, case {name}", id=fastest, name=name),
        "v = 4 Q / (π d²)",
        Text("4 × {flow} / (π × ({bore})²)", flow=flow, bore=BORE(bore)),
        VELOCITY(link.velocity),
    )
    by_wall = result.subject.network.options.formula == "darcy-weisbach"
    yield Formula(
        Text("Head loss in pipe {id}, case {name}", id=fastest, name=name),
        "h = h(Q, d, L, k, ζ)",
        Text(
            "h({flow}, {bore}, {length}, {roughness}, {minor_loss})",
            flow=flow,
            bore=BORE(bore),
            length=LENGTH(float(pipes.length[row])),
            roughness=(ROUGHNESS if by_wall else NUMBER)(float(pipes.roughness[row])),
            minor_loss=NUMBER(float(pipes.minor_loss[row])),
        ),
        HEAD(abs(link.head_loss or 0)),
    )


def _results(result: DistributionResult) -> Iterator[Block]:
    yield table(
        "Load cases",
        result.cases,
        "Case",
        demand="Demand",
        critical_node="Critical node",
        pressure_margin="Pressure margin",
        max_velocity="Greatest velocity",
    )
    yield table(
        "Pipes",
        result.pipes,
        "Pipe",
        detail=len(result.pipes) > _MOST_ROWS_IN_THE_TERMINAL,
        size="Size",
        bore="Bore",
        length="Length",
        max_flow="Flow",
        max_velocity="Velocity",
        cost="Cost",
    )
    for name, case in result.cases.items():
        yield table(
            Text("Nodes in case {name}", name=name),
            case.nodes,
            "Node",
            detail=True,
            elevation="Elevation",
            demand="Demand",
            head="Head",
            pressure_head="Pressure head",
        )
        yield table(
            Text("Links in case {name}", name=name),
            case.links,
            "Link",
            detail=True,
            start="From",
            end="To",
            flow="Flow",
            velocity="Velocity",
            head_loss="Head loss",
        )


def _methods(result: DistributionResult) -> Iterator[Method]:
    yield Method("P", Text("Each load case is a steady state, found by Newton's method."))
    if result.subject.colebrook:
        yield Method("P", Text("Friction follows the Colebrook-White equation, solved exactly."))
    else:
        yield Method("P", Text("Loss formulas and constants are those of the EPANET 2.2 manual."))
    if result.design is None:
        return
    if result.design.proven_optimal:
        statement = Text("The cost equals a lower bound, so no choice of sizes is cheaper.")
    else:
        statement = Text(
            "Sizes come from a seeded search, which sizes spanning trees at trial flows and then "
            "exchanges single sizes. It proves nothing about cheaper designs."
        )
    yield Method("D", statement)
