"""Sweeping and sizing a branched sewer."""

import random
from dataclasses import replace

import numpy as np

from kanal.bench.epanet import OpenEpanet
from kanal.bench.milp import flattened, plain_milp
from kanal.bench.workload import Solve, Workload
from kanal.catalogue import pe_catalogue
from kanal.network import Junctions, Network, Options, Pipes, Reservoirs
from kanal.reference import sewer as reference
from kanal.sewer import Limits, Node, Pipe, Sewer, optimise, sweep


def village(pipes: int) -> Sewer:
    """A seeded tree of streets on rolling ground, with twelve sizes to choose from."""
    draw = random.Random(pipes)
    nodes, streets = [Node("0", 100)], []
    for node in range(1, pipes + 1):
        below = node - 1 if draw.random() < 0.7 else draw.randrange(node)
        nodes.append(Node(str(node), nodes[below].elevation + draw.uniform(-1.2, 1)))
        length, inhabitants = draw.uniform(80, 300), draw.randrange(10, 60)
        streets.append(Pipe(f"{node}-{below}", str(node), str(below), length, inhabitants))
    catalogue = tuple(size for size in pe_catalogue() if size.bore > 0.05)[:12]
    limits = Limits(max_pressure_head=30)
    return Sewer(
        outfall="0", nodes=tuple(nodes), pipes=tuple(streets), catalogue=catalogue, limits=limits
    )


def sewer_sweep(sewer: Sewer | None = None, dtype: str = "int64") -> Workload:
    """Each answer is a candidate's greatest pressure head."""
    tree = sewer or village(200)
    shape = (100_000, len(tree.pipes))
    sizes = np.random.default_rng(0).integers(0, len(tree.catalogue), shape).astype(dtype)
    branches, ids = reference.branches(tree, {}), [pipe.id for pipe in tree.pipes]

    def plain(count: int) -> list[float]:
        names = np.array([size.name for size in tree.catalogue])[sizes[:count]].tolist()
        candidates = (dict(zip(ids, row, strict=True)) for row in names)
        return [max(reference.hydraulics(tree, branches, one).head.values()) for one in candidates]

    def epanet() -> Solve:
        opened = OpenEpanet(_as_network(tree))
        bores = np.array([size.bore for size in tree.catalogue])
        return lambda count: opened.pressure_heads(bores[sizes[:count]]).max(axis=1)

    return Workload(
        title=f"Sweep of a {len(ids)}-pipe sewer",
        item="candidate",
        count=len(sizes),
        solvers={
            "kanal": lambda: lambda count: sweep(tree, sizes[:count], threads=1).max_pressure_head,
            "reference": lambda: plain,
            "EPANET": epanet,
        },
        truth_source="reference",
        truth=plain,
        checked=4,
    )


def sewer_sizing(sewer: Sewer | None = None, time_limit: float = 60) -> Workload:
    """The answer is the proven least cost, or NaN if there is no proof in time."""
    tree = sewer or village(50)
    problem = plain_milp(tree, {})

    def core(_: int) -> list[float]:
        design = optimise(replace(tree), threads=1)  # a copy, which pays for its own set-up
        return [design.cost if design.proven_optimal else np.nan]

    def highs(_: int) -> list[float]:
        return [problem.solve(time_limit=time_limit)]

    return Workload(
        title=f"Proven sizing of a {len(tree.pipes)}-pipe sewer",
        item="design",
        count=1,
        solvers={"kanal": lambda: core, "HiGHS": lambda: highs},
        truth_source="HiGHS",
        truth=highs,
        checked=1,
    )


def _as_network(sewer: Sewer) -> Network:
    """Junctions that inject the design flows. EPANET has Swamee-Jain's λ, and siphons at crests."""
    by_id = {branch.pipe.id: branch for branch, _ in flattened(sewer, {})}
    pipes = [by_id[pipe.id] for pipe in sewer.pipes]
    index = {branch.start.id: row for row, branch in enumerate(pipes)} | {sewer.outfall: len(pipes)}
    demands = [sum(other.flow for other in branch.above) - branch.flow for branch in pipes]
    outfall = [node.elevation for node in sewer.nodes if node.id == sewer.outfall]
    return Network(
        junctions=Junctions(
            elevation=np.array([branch.start.elevation for branch in pipes]),
            demand=np.array(demands),
        ),
        reservoirs=Reservoirs(head=np.array(outfall)),
        pipes=Pipes(
            start=np.arange(len(pipes), dtype=np.int32),
            end=np.array([index[branch.end.id] for branch in pipes]),
            length=np.array([branch.pipe.length for branch in pipes]),
            bore=np.full(len(pipes), 0.1),
            roughness=np.full(len(pipes), sewer.roughness),
        ),
        options=Options(formula="darcy-weisbach", viscosity=sewer.kinematic_viscosity),
    )
