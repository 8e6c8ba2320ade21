"""Mains of 10,000 pipes against mains of 1,000: ten times the work in at most 15 times the time."""

import random

import pytest

import kanal
from kanal.water import LoadCase, Mains, MainsNode, MainsPipe, WaterSupply


def supply(count, reach):
    """Each pipe starts at one of the `reach` nodes before it: 1 makes a chain."""
    draw = random.Random(count)
    starts = [draw.randrange(max(0, n - reach), n) for n in range(1, count + 1)]
    pipes = [
        MainsPipe(f"p{n}", str(start), str(n), 2000 / count, size="225")
        for n, start in enumerate(starts, 1)
    ]
    nodes = [MainsNode(str(n), draw.uniform(100, 120)) for n in range(count + 1)]
    cases = {
        name: LoadCase(
            pump_flow=0.03,
            node_demand={node.id: demand / count for node in nodes},
            pipe_demand={pipe.id: demand / count for pipe in pipes},
        )
        for name, demand in {"max_hour": 0.025, "min_hour": 0.005}.items()
    }
    return WaterSupply(
        mains=Mains(pipes=pipes, nodes=nodes, cases=cases, pump="0", tank=str(count))
    )


@pytest.mark.parametrize("step", [kanal.check, kanal.design])
@pytest.mark.parametrize(("shape", "reach"), [("chain", 1), ("bush", 10_000)])
def test_mains_scale_linearly(race, step, shape, reach):
    large, small = supply(10_000, reach), supply(1000, reach)
    result, _ = race(
        f"water mains, {step.__name__} of a {shape}: 10,000 pipes against 15 × 1,000",
        lambda: step(large, threads=1),
        lambda: step(small, threads=1),
        peer_share=1 / 15,
        floor=1,
        aim=1.5,
        rounds=5,
    )
    assert len(result.mains.pipes) == 10_000
