"""The pressure sewer's formulas, worked for its busiest pipe, and its methods."""

from collections.abc import Iterator

from kanal.base import quantities as q
from kanal.base.constants import GRAVITY
from kanal.base.findings import Text
from kanal.base.quantities import Quantity
from kanal.report.document import Block, Formula, Method, Paragraph
from kanal.sewer.model import Flushing, Sewer
from kanal.sewer.results import FlushingResult, PipeFlow, SewerResult

_SMALL_FLOW = Quantity("lps", None, "gpm")
_DAILY_FLOW = Quantity("lpd", 0, "gpd")
_GRAVITY = Text("{g} m/s²", g=q.NUMBER(GRAVITY))


def formulas(result: SewerResult) -> Iterator[Block]:
    sewer = result.subject
    if not any(pipe.flow for pipe in result.pipes.values()):
        return
    id_, pipe = max(result.pipes.items(), key=lambda item: item[1].flow)
    flow = result.layouts[pipe.layout].pipes[id_]
    yield Paragraph(
        Text("Worked for pipe {id} in layout {name}, which carries most.", id=id_, name=pipe.layout)
    )
    yield from _design_flow(sewer, id_, flow)
    v, d, length = q.VELOCITY(flow.velocity), q.BORE(pipe.bore), q.LENGTH(pipe.length)
    reynolds, factor = q.COUNT(flow.reynolds), q.NUMBER(flow.friction_factor or 0)
    yield Formula(
        "Velocity", "v = 4 Q / (π d²)", Text("4 × {Q} / (π × ({d})²)", Q=q.FLOW(flow.flow), d=d), v
    )
    viscosity = q.VISCOSITY(sewer.kinematic_viscosity)
    yield Formula(
        "Reynolds number",
        "Re = v d / ν",
        Text("{v} × {d} / {nu}", v=v, d=d, nu=viscosity),
        reynolds,
    )
    if flow.reynolds >= 4000:
        numbers = Text(
            "[−2 log(2.51 / ({Re} × √{f}) + {k} / (3.71 × {d}))]⁻²",
            Re=reynolds, f=factor, k=q.ROUGHNESS(sewer.roughness), d=d,
        )  # fmt: skip
        yield Formula(
            "Friction factor", "λ = [−2 log(2.51/(Re √λ) + k/(3.71 d))]⁻²", numbers, factor
        )
    numbers = Text("{f} × {L} / {d} × ({v})² / (2 × {g})", f=factor, L=length, d=d, v=v, g=_GRAVITY)
    yield Formula("Loss", "h = λ (L/d) v² / 2g", numbers, q.HEAD(flow.head_loss))
    numbers = Text(
        "max({below} + {h}, {z})",
        below=q.HEAD(flow.grade_end),
        h=q.HEAD(flow.head_loss),
        z=q.HEAD(result.nodes[flow.upstream].elevation),
    )
    yield Formula("Grade", "H₁ = max(H₂ + h, z₁)", numbers, q.HEAD(flow.grade_start))
    if flow.residence_time is not None:
        numbers = Text(
            "π × ({d})² × {L} / (4 × {N} × {q})",
            d=d, L=length, N=q.NUMBER((flow.inhabitants_start + flow.inhabitants_end) / 2),
            q=_DAILY_FLOW(sewer.daily_flow_per_inhabitant),
        )  # fmt: skip
        yield Formula(
            "Residence time", "t = π d² L / (4 N q)", numbers, q.HOURS(flow.residence_time)
        )
    if sewer.flushing and result.flushing:
        yield from _flushing(sewer.flushing, result.flushing)


def _design_flow(sewer: Sewer, id_: str, flow: PipeFlow) -> Iterator[Formula]:
    """Only where the inhabitants alone set the flow."""
    is_given = any(p.flow is not None for p in sewer.pipes if p.id == id_)
    if sewer.flow_rule != "inhabitants" or is_given or any(node.inflow for node in sewer.nodes):
        return
    numbers = Text(
        "max({least}, {peak} × {q} × ({start} + {end}) / 2)",
        least=q.FLOW(sewer.min_flow),
        peak=q.NUMBER(sewer.peak_factor),
        q=_SMALL_FLOW(sewer.flow_per_inhabitant),
        start=q.COUNT(flow.inhabitants_start),
        end=q.COUNT(flow.inhabitants_end),
    )
    yield Formula("Design flow", "Q = max(Q₀, f q (N₁ + N₂)/2)", numbers, q.FLOW(flow.flow))


def _flushing(station: Flushing, result: FlushingResult) -> Iterator[Formula]:
    bar = q.PRESSURE_BAR
    head = q.HEAD(result.routes[result.governing_route].pressure_head)
    numbers = Text("{rho} × {g} × {H}", rho=q.DENSITY(1000), g=_GRAVITY, H=head)
    yield Formula("Required pressure", "p = ρ g H", numbers, bar(result.required_pressure))
    air = {"pf": bar(result.pressure), "pa": bar(station.ambient_pressure)}
    numbers = Text("{Q} × ({pf} + {pa}) / {pa}", Q=q.FLOW(result.flow), **air)
    yield Formula(
        "Free air to flush with no vessel",
        "Qa = Q (pf + pa) / pa",
        numbers,
        q.AIR_FLOW(result.compressor_flow),
    )
    if result.vessel_volume is None or result.vessel_volume_simple is None:
        return
    volume = q.VOLUME(max(route.pipe_volume for route in result.routes.values()))
    vessel = air | {"V": volume, "pv": bar(station.vessel_pressure)}
    yield Formula(
        "Vessel volume",
        "Vv = V (pf + pa) / (pv − pf)",
        Text("{V} × ({pf} + {pa}) / ({pv} − {pf})", **vessel),
        q.VOLUME(result.vessel_volume),
    )
    yield Formula(
        "Vessel volume if all its air were usable",
        "Vv = V (pf + pa) / (pv + pa)",
        Text("{V} × ({pf} + {pa}) / ({pv} + {pa})", **vessel),
        q.VOLUME(result.vessel_volume_simple),
    )


def methods(sewer: Sewer) -> list[Method]:
    found = [
        Method("P", Text("Friction by Darcy-Weisbach and Colebrook-White.")),
        {
            "inhabitants": Method(
                "P", Text("Design flow from the mean of the inhabitants at a pipe's ends.")
            ),
            "homes": Method("S", Text("Design flow from the number of homes, as in US practice.")),
            "pumps": Method(
                "D", Text("Design flow from the given table of pumps running at once.")
            ),
        }[sewer.flow_rule],
        Method("D", Text("Crests are vented, and the pipe past one runs part full.")),
        Method("P", Text("Cleansing velocities, least sizes and the limits on residence time.")),
        Method("D", Text("Residence time from the pipes' volumes and the mean daily flow.")),
        Method("S", Text("Sulfide by Pomeroy's formula, for screening only.")),
        Method("U", Text("The self-venting formulas are partly unverified.")),
        Method(
            "D", Text("The pressure class is for steady pressure, with no allowance for surge.")
        ),
    ]
    if sewer.energy:
        statement = Text(
            "Pumping energy is an upper estimate: all friction, and the lift to the summit."
        )
        found.append(Method("D", statement))
    if sewer.flushing:
        found += [
            Method(
                "P", Text("The flushing flow, the simple vessel volume and the rules for a flush.")
            ),
            Method(
                "D", Text("The usable vessel volume, the compressor flow and the plug velocity.")
            ),
        ]
    return found
