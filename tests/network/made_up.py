"""Seeded random networks with every kind of element, all of which EPANET accepts."""

import numpy as np

from kanal.network import (
    Controls,
    Curve,
    Junctions,
    Network,
    Options,
    Pipes,
    Pumps,
    Reservoirs,
    Tanks,
    Valves,
)

FORMULAS = {
    "hazen-williams": (80, 150),
    "darcy-weisbach": (0, 2e-3),
    "chezy-manning": (0.009, 0.016),
}
SETTINGS = {
    "PRV": (5, 60),
    "PSV": (5, 70),
    "PBV": (0.5, 5),
    "FCV": (0.001, 0.02),
    "TCV": (0, 300),
    "GPV": (0, 0),
    "PCV": (0.05, 1),
}
EVERYTHING = frozenset(
    ["checks", "closed", "pumps", "tanks", "emitters", "leaks", "pressure", "controls", *SETTINGS]
)


def made_up(seed, features=EVERYTHING, junctions=None):
    """Each feature named is in about half of the networks."""
    random = np.random.default_rng(seed)
    has = {feature for feature in sorted(features) if random.random() < 0.5}
    count = junctions or int(random.integers(4, 40))
    formula = str(random.choice(list(FORMULAS)))
    reservoirs = Reservoirs(head=random.uniform(60, 90, random.integers(1, 3)))
    tanks = _tanks(random, 2 * ("tanks" in has))
    mesh = _mesh(random, count)
    valve_ends = _apart(random, mesh, sorted(has & set(SETTINGS)) * (1 + count // 25))
    feeds = [(count + row, random.integers(count)) for row in range(len(reservoirs) + len(tanks))]
    pump_ends = []
    if "pumps" in has:
        pump_ends = [(count, random.integers(count)), *([mesh.pop()] if mesh else [])]
    pipes = _pipes(random, feeds + mesh, formula, has)
    pumps, valves = _pumps(random, pump_ends), _valves(random, valve_ends)
    return Network(
        junctions=Junctions(
            elevation=random.uniform(0, 45, count),
            demand=random.uniform(-0.01, 0.07, count) / count * (random.random(count) < 0.8),
            emitter=_some(random, count, "emitters" in has) * random.uniform(0, 1e-4, count),
        ),
        reservoirs=reservoirs,
        tanks=tanks,
        pipes=pipes,
        pumps=pumps,
        valves=valves,
        controls=_controls(random, 2 * ("controls" in has), count, pipes, pumps, valves),
        options=Options(
            formula=formula,
            emitter_exponent=float(random.choice([0.5, 1.0, 1.18])),
            emitter_backflow=bool(random.random() < 0.5),
            pressure_driven="pressure" in has,
            min_pressure_head=float(random.choice([0, 10])),
            required_pressure_head=float(random.choice([10.1, 25, 50])),
            pressure_exponent=float(random.choice([0.5, 0.5, 1])),
            flow_unit=str(
                random.choice(["GPM", "AFD"] if "pumps" in has else ["LPS", "CMH", "MGD"])
            ),
        ),
    )


def _some(random, count, wanted, share=0.2):
    return (random.random(count) < share) & wanted


def _mesh(random, count):
    tree = [(int(random.integers(max(0, node - 5), node)), node) for node in range(1, count)]
    more = [random.choice(count, 2, replace=False) for _ in range(random.integers(count // 2 + 1))]
    return tree + [tuple(pair) for pair in more]


def _apart(random, mesh, kinds):
    """Takes links that share no node out of the mesh, one for each kind."""
    taken, found = set(), []
    for kind in kinds:
        if free := [pair for pair in mesh if not taken & set(pair)]:
            pair = free[random.integers(len(free))]
            mesh.remove(pair)
            taken |= set(pair)
            found.append((kind, *pair))
    return found


def _tanks(random, count):
    level = random.choice([1.0, 3.0, 5.0], count)
    elevation = random.uniform(50, 85, count)
    return Tanks(elevation=elevation, level=level, min_level=1, max_level=5, diameter=10)


def _pipes(random, ends, formula, has):
    count = len(ends)
    check_valve = _some(random, count, "checks" in has, 0.15)
    turned = _some(random, count, True, 0.4) & ~check_valve
    start, end = np.where(turned, np.transpose(ends)[::-1], np.transpose(ends))
    return Pipes(
        start=start,
        end=end,
        length=random.uniform(10, 800, count),
        bore=random.choice([0.1, 0.15, 0.2, 0.3], count),
        roughness=random.uniform(*FORMULAS[formula], count),
        minor_loss=_some(random, count, True) * random.uniform(0, 10, count),
        check_valve=check_valve,
        closed=_some(random, count, "closed" in has, 0.04) & ~check_valve,
        leak_area=_some(random, count, "leaks" in has) * 2e-8,
        leak_expansion=_some(random, count, "leaks" in has) * 1e-9,
    )


def _pumps(random, ends):
    shapes = [
        [(1, 1)],
        [(0, 1.3), (1, 1), (1.6, 0.4)],
        [(0, 1.6), (1, 1), (3, 0.3)],
        [(0, 1.25), (0.6, 1.15), (1, 1), (1.5, 0.5), (1.9, 0.3)],
        None,
    ]
    curves = []
    for _ in ends:
        shape, scale = (
            shapes[random.integers(5)],
            (random.uniform(0.005, 0.05), random.uniform(3, 30)),
        )
        curves.append(shape and Curve(np.multiply(shape, scale).tolist()))
    return Pumps(
        start=[start for start, _ in ends],
        end=[end for _, end in ends],
        curve=curves,
        power=[np.nan if curve else random.uniform(500, 5000) for curve in curves],
        speed=random.choice([1, 1, 0.8, 1.15], len(ends)),
    )


def _valves(random, found):
    kinds = [kind for kind, _, _ in found]
    curves = {
        "GPV": Curve([(0, 0), (0.005, 1), (0.02, 3), (0.05, 15)]),
        "PCV": Curve([(0.2, 0.1), (0.7, 0.8), (1, 1)]),
    }
    return Valves(
        start=[start for _, start, _ in found],
        end=[end for _, _, end in found],
        kind=kinds,
        bore=0.15,
        setting=[random.uniform(*SETTINGS[kind]) for kind in kinds],
        minor_loss=random.choice([0.0, 3.0], len(kinds)),
        curve=[curves.get(kind) for kind in kinds],
        status=["open" if random.random() < 0.1 and kind != "GPV" else "active" for kind in kinds],
    )


def _controls(random, count, junctions, pipes, pumps, valves):
    plain = [kind != "GPV" for kind in valves.kind]
    allowed = np.flatnonzero([*~pipes.check_valve, *[True] * len(pumps), *plain])
    links = random.choice(allowed, min(count, len(allowed)), replace=False)
    return Controls(
        link=links,
        status=["open" if link < len(pipes) and pipes.closed[link] else "closed" for link in links],
        when=random.choice(["above", "below"], len(links)).tolist(),
        node=random.integers(junctions, size=len(links)),
        value=random.uniform(20, 70, len(links)),
    )
