"""The core against the plain-Python reference, which shares no code and no method with it."""

from dataclasses import replace

import numpy as np
import pytest

import kanal
from kanal.network import state_at_start
from kanal.reference import network as reference
from tests.network.made_up import made_up

pytestmark = pytest.mark.every_level


def assert_agrees(network, head, flow, colebrook, tolerance):
    """Alone, and in the lanes of a batch."""
    for bores in (None, [network.pipes.bore]):
        result = kanal.solve(network, bores, colebrook=colebrook)
        known = ~kanal.solve(network)._shut_in[0]
        assert result.converged[0]
        assert result.head[0, known] == pytest.approx(np.array(head)[known], abs=tolerance)
        assert result.flow[0] == pytest.approx(flow, abs=1e-5)


@pytest.mark.parametrize("load", [1e-3, 0.03, 1, 5])
def test_plain_pipes_from_laminar_to_overloaded(load):
    for seed in range(15):
        network = made_up(seed, (), 2 + seed % 7)
        network = replace(network, options=replace(network.options, demand_multiplier=load))
        for colebrook in {False, network.options.formula == "darcy-weisbach"}:
            head, flow = reference.solve(network, state_at_start(network), colebrook)
            assert_agrees(network, head, flow, colebrook, 1e-5)


@pytest.mark.parametrize(
    "group",
    ["PRV PSV FCV", "PBV TCV GPV PCV", "pumps checks tanks closed", "emitters leaks pressure"],
)
def test_devices_and_outflows(group):
    compared = 0
    for seed in range(35):
        network = made_up(seed, group.split(), 2 + seed % 7)
        try:
            head, flow = reference.solve(network, state_at_start(network))
        except ArithmeticError:
            continue
        if max(map(abs, head)) < 1000:  # otherwise some demand is cut off
            # As in EPANET, a shut link leaks a trace, which shows where the losses are great.
            assert_agrees(network, head, flow, False, 1e-3 + 2e-5 * np.ptp(head))
            compared += 1
    assert compared >= 20
