"""Sizes of water mains by velocity band."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from kanal.base.findings import Finding, Text
from kanal.base.quantities import FLOW
from kanal.water.flows import Floats, Flows
from kanal.water.mains_model import Mains

#: A velocity or a bore that differs from a limit by rounding alone is within it.
SLACK = 1 + 1e-9


def bands(mains: Mains, bores: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest velocity for each bore."""
    rows = np.array(
        sorted(
            (band.above_bore, band.min_velocity, band.max_velocity) for band in mains.velocity_bands
        )
    )
    chosen = np.searchsorted(rows[:, 0] * SLACK, bores) - 1
    return rows[chosen, 1], rows[chosen, 2]


def governing(mains: Mains, flows: Mapping[str, Flows]) -> tuple[list[str], Floats]:
    """Each pipe's highest design flow among the cases that set sizes, after that case's name."""
    names = [name for name, case in mains.cases.items() if case.sets_sizes]
    design = np.array([flows[name].design for name in names])
    return [names[case] for case in design.argmax(axis=0).tolist()], design.max(axis=0)


def with_sizes(mains: Mains, flows: Mapping[str, Flows]) -> tuple[Mains, list[Finding]]:
    """The mains with the smallest sizes that no case drives above their bands, or why not."""
    sizes = sorted(
        (size for size in mains.catalogue if size.bore * SLACK >= (mains.min_bore or 0)),
        key=lambda size: (size.bore, size.price),
    )
    bores = np.array([size.bore for size in sizes])
    capacities = bands(mains, bores)[1] * np.pi * bores**2 / 4 * SLACK
    cases, design = governing(mains, flows)
    chosen = np.searchsorted(np.maximum.accumulate(capacities), design).tolist()
    pipes, findings = list(mains.pipes), []
    for index, pipe in enumerate(mains.pipes):
        if pipe.fixed:
            continue
        if chosen[index] < len(sizes):
            if pipe.size != (name := sizes[chosen[index]].name):
                pipes[index] = replace(pipe, size=name, bore=None)
            continue
        message = Text(
            "No size carries {flow} in the case {case}: the most within its band is {most}. "
            "Add a larger size to the catalogue.",
            flow=FLOW(float(design[index])),
            case=cases[index],
            most=FLOW(float(capacities.max(initial=0))),
        )
        where = Text("pipe {id}", id=pipe.id)
        findings.append(Finding("no-feasible-design", "error", where, message))
    return mains if findings else replace(mains, pipes=tuple(pipes)), findings
