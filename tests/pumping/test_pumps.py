"""Pump curves, and the faults that other tools have with them."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator

import kanal
from kanal.pumping import Pump, generic_pumps
from kanal.reference.friction import head_loss
from tests.pumping.builders import codes, main_of, message, parabola, pump_of

pytestmark = pytest.mark.every_level

CURVE = (0, 30), (10, 25), (20, 10)
HUMPED = (0, 30), (5, 31), (10, 28), (20, 10)
FITS = "quadratic", "power", "linear", "monotone_cubic"


def against(pump, lift, length=100, **more):
    return kanal.check(main_of((0, 0), (length, lift), pump=pump, **more))


@pytest.mark.parametrize("fit", FITS)
def test_a_named_fit_barely_moves_with_its_first_point(fit):
    pump, moved = pump_of(*CURVE, fit=fit), pump_of((0.001, 30), *CURVE[1:], fit=fit)
    assert pump.head([0, 0.01, 0.02]) == pytest.approx([30, 25, 10])
    assert moved.head(0.015) == pytest.approx(pump.head(0.015), abs=1e-3)
    assert math.isnan(pump.head(0.021))


def test_the_power_fit_finds_its_exponent():
    pump = pump_of(*((q, 30 - 0.2 * q**1.5) for q in (0, 4, 9, 16)), fit="power")
    assert pump.head(0.0125) == pytest.approx(30 - 0.2 * 12.5**1.5)


def test_affinity_laws_efficiency_and_power():
    pump = pump_of((0, 30, 0), (10, 25, 0.6), (20, 10, 0.4))
    assert pump.head(0.008, speed=0.8) == pytest.approx(16)
    assert pump.power(0.008, 16, speed=0.8) == pytest.approx(9810 * 0.008 * 16 / 0.6)


def test_run_out_is_a_finding_with_the_figures():
    result = against(pump_of(*CURVE), -1, 10, bore=0.3, suction_level=14)
    assert result.flow > 0.028
    assert "20.00 L/s" in message(result, "pump-run-out")


def test_a_system_above_the_shut_off_head_has_no_flow():
    result = against(pump_of(*CURVE), 31)
    assert (result.flow, result.status) == (0, "no-flow")
    assert "30.00 m at no flow, against 31.00 m" in message(result, "pump-no-flow")


def test_a_humped_curve_gives_its_stable_point_and_reports_the_other():
    result = against(pump_of(*HUMPED, fit="linear"), 30.5, 31, bore=1)
    assert result.flow == pytest.approx(0.005 + 0.005 / 6, rel=1e-4)
    assert result.unstable_flow == pytest.approx(0.0025, rel=1e-4)
    assert "2.50 L/s" in message(result, "two-duty-points")


@pytest.mark.parametrize("fit", ["quadratic", "monotone_cubic"])
def test_a_humped_curve_meets_its_system_at_both_points(fit):
    pump = pump_of(*HUMPED, fit=fit)
    result = against(pump, 30.4, 40, bore=0.15)
    assert 0 < result.unstable_flow < result.flow
    for flow in (result.flow, result.unstable_flow):
        assert pump.head(flow) == pytest.approx(30.4 + head_loss(flow, 0.15, 40, 0.00025))
    assert against(pump, 20).status == "ok"


@pytest.mark.parametrize(("lift", "status"), [(-5, "ok"), (45, "ok"), (59, "over-pressure")])
def test_a_grinder_gives_its_flow_at_any_head_up_to_its_greatest(lift, status):
    result = against(pump_of((0.7, 60), kind="displacement"), lift, bore=0.032, speed=0.9)
    assert (result.flow, result.status) == (pytest.approx(0.00063), status)
    assert result.head == pytest.approx(max(lift + head_loss(0.00063, 0.032, 100, 0.00025), 0))


def test_a_grinder_that_slips_gives_less_at_more_head():
    result = against(pump_of((1, 0), (0.5, 50), kind="displacement"), 20, bore=0.032)
    assert result.flow == pytest.approx(0.001 - 1e-5 * result.head)
    assert result.head == pytest.approx(20 + head_loss(result.flow, 0.032, 100, 0.00025))


def test_pumps_in_series_add_heads_and_in_parallel_flows():
    strong, weak = parabola(40, 20, efficiency=0.6), parabola(20, 10, efficiency=0.3)
    series, parallel = Pump(series=[strong, weak]), Pump(parallel=[strong, weak])
    assert series.head(0.005) == pytest.approx(37.5 + 15, rel=1e-5)
    assert series.power(0.005, 52.5) == pytest.approx(49.05 * (37.5 / 0.6 + 15 / 0.3), rel=1e-4)
    assert parallel.head(0.02 * math.sqrt(25 / 40) + 0.005) == pytest.approx(15, rel=1e-4)
    assert parallel.head(0.01) == pytest.approx(30, rel=1e-4)  # the weak one is held shut
    twins = against(Pump(parallel=[strong, strong]), 10)
    assert twins.flow == pytest.approx(against(strong, 10, running=2).flow, rel=1e-5)


def test_built_in_pumps_say_that_they_are_generic():
    assert "generic-pump" in codes(against(generic_pumps()[30], 5))


def test_a_fit_that_misses_its_points_is_a_finding():
    assert "poor-fit" in codes(against(pump_of((0, 40), (5, 39), (10, 38), (12, 20), (20, 5)), 20))


@pytest.mark.parametrize(
    ("points", "more", "words"),
    [
        (CURVE[:2], {}, "quadratic fit needs 3 points"),
        (((0, 30), (10, 25), (10, 20), (20, 5)), {}, r"curve\[2\].flow: repeats"),
        (((0, 10), (10, 20), (20, 30)), {}, "does not fall"),
        (((1, 0), (2, 50)), {"kind": "displacement"}, "flow rises with its head"),
        (CURVE, {"efficiency": 60}, "0.6 in Python"),
        (CURVE, {"fit": "cubic"}, "fit"),
        (((0, 30), (10, np.nan), (20, 10)), {}, "finite"),
    ],
)
def test_impossible_pumps_are_refused(points, more, words):
    with pytest.raises(kanal.InputError, match=words):
        pump_of(*points, **more)


def test_a_curve_is_not_read_outside_its_points():
    pump = pump_of((15, 20), (20, 15), (25, 8))
    assert pump.head([0.014, 0.015, 0.026]) == pytest.approx([math.nan, 20, math.nan], nan_ok=True)
    assert "15.00 L/s" in message(against(pump, 19.5), "below-curve")


def test_a_group_does_not_hide_what_befalls_its_members():
    partly_known = Pump(parallel=[pump_of(*CURVE), pump_of((15, 20), (20, 15), (25, 8))])
    assert against(partly_known, 20.5, bore=0.5).status == "below-curve"
    assert against(partly_known, 19.5, bore=0.5).status == "ok"
    humped = Pump(parallel=[parabola(60, 20), pump_of(*HUMPED)])
    assert "two-duty-points" in codes(against(humped, 30.5, bore=0.5))
    assert "two-duty-points" not in codes(against(humped, 29.5, bore=0.5))


@pytest.mark.parametrize(("speed", "far"), [(0.45, True), (0.5, False), (1.2, False), (1.3, True)])
def test_a_speed_far_from_the_curves_is_a_finding(speed, far):
    assert ("outside-range" in codes(against(pump_of(*CURVE), 3, speed=speed))) == far


def test_a_generic_pump_can_be_named():
    assert against("generic 7/27", 27, bore=1).flow == pytest.approx(0.007, rel=1e-3)
    with pytest.raises(kanal.InputError, match='no built-in pump is named "A"'):
        against("A", 5)


@given(st.lists(st.tuples(st.integers(1, 9), st.integers(20, 40)), min_size=1, max_size=7))
def test_the_monotone_cubic_is_scipys(steps):
    flows = np.cumsum([0, *(width for width, _ in steps)])
    heads = [*(head for _, head in steps), 5]
    pump = pump_of(*zip(flows.tolist(), heads, strict=True), fit="monotone_cubic")
    between = np.linspace(0, flows[-1], 50)
    assert pump.head(between / 1000) == pytest.approx(PchipInterpolator(flows, heads)(between))
