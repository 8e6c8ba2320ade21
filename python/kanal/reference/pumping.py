"""Duty points of mains and of pumps on a tree, by the plainest means.

A `curve` gives a centrifugal pump's head at each flow, and falls. A profile is a list of
(chainage, elevation).
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

from kanal.reference.friction import bisect

Curve = Callable[[float], float]
Points = Sequence[tuple[float, float]]


def scaled(curve: Curve, speed: float, running: int) -> Curve:
    """The affinity laws, for equal pumps in parallel."""
    return lambda flow: speed**2 * curve(flow / running / speed)


def vented_grades(profile: Points, gradient: float) -> list[float]:
    grades = [profile[-1][1]]
    for (end, _), (start, elevation) in pairwise(reversed(profile)):
        grades.append(max(grades[-1] + gradient * (end - start), elevation))
    return grades[::-1]


def air_locked_grade(profile: Points, gradient: float) -> float:
    """At the start."""
    return profile[0][1] + sum(
        max(0, high - low + gradient * (end - start))
        for (start, low), (end, high) in pairwise(profile)
    )


def duty_flow(curve: Curve, needed: Curve) -> float:
    if needed(0) >= curve(0):
        return 0.0
    return bisect(lambda flow: needed(flow) - curve(flow), 1e-30, 100)


def tree_heads(
    pipes: Mapping[str, tuple[str, Curve]],
    elevations: Mapping[str, float],
    inflows: Mapping[str, float],
) -> dict[str, float]:
    """The grade at each node. `pipes` gives each node's next one, and the loss on the way there.

    The pumps' flows are right when each pump gives the head that these grades ask of it.
    """
    flows = dict.fromkeys(pipes, 0.0)
    for start, inflow in inflows.items():
        node = start
        while node in pipes:
            flows[node] += inflow
            node = pipes[node][0]

    def grade(node: str) -> float:
        if node not in pipes:
            return elevations[node]
        below, loss = pipes[node]
        return max(grade(below) + loss(flows[node]), elevations[node])

    return {node: grade(node) for node in elevations}
