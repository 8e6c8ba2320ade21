import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kanal
from kanal.reference import venting as reference
from kanal.venting import VENTING_METHODS, part_full_depth, venting_findings, venting_in_range

pytestmark = pytest.mark.every_level

bores = st.floats(0.02, 3)
slopes = st.floats(-1, 0) | st.floats(-12, 0).map(lambda power: 10**power)
roughnesses = st.sampled_from([0, 1e-5, 2.5e-4, 1.5e-3])


@pytest.mark.parametrize("method", VENTING_METHODS)
@given(bores, slopes, roughnesses)
def test_each_method_agrees_with_the_reference(method, bore, slope, roughness):
    expected = reference.self_venting_velocity(bore, slope, method, roughness)
    got = kanal.self_venting_velocity([bore] * 19, slope, method, roughness=roughness)
    assert got == pytest.approx([expected] * 19, rel=1e-13, abs=0)


def test_values_worked_by_hand():
    # sin α = 0.25 and g d = 1, so that v is F.
    expected = {"aigner": (0.375 / 0.47) ** 0.5, "wisner": 0.95, "escarameia": 0.89, "kent": 0.615}
    for method, froude in expected.items():
        assert kanal.self_venting_velocity(1 / 9.81, 0.25, method) == pytest.approx(froude)


@pytest.mark.parametrize("method", VENTING_METHODS)
def test_nan_passes_through_and_labels_are_kept(method):
    slope = pd.Series([math.nan, 0.0, -0.2], index=list("abc"))
    got = kanal.self_venting_velocity(0.1, slope, method)
    assert math.isnan(got["a"])
    assert got["b"] == got["c"] == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((100, 0.05), "bore: .*millimetres"),
        ((0.1, [0.01, 5]), r"slope\[1\]: .*0.05 for 5 %"),
        ((0.1, 0.05, "aigener"), 'Did you mean "aigner"'),
        ((0.1, 0.05, ["kent"]), "method"),
    ],
)
def test_impossible_input_is_refused(arguments, words):
    with pytest.raises(kanal.InputError, match=words):
        kanal.self_venting_velocity(*arguments)


@given(st.floats(0.01, 3), bores, st.floats(-0.1, 1), roughnesses)
def test_part_full_depth_agrees_with_the_reference(velocity, bore, slope, roughness):
    flow = velocity * math.pi * bore**2 / 4
    expected = reference.part_full_depth(flow, bore, slope, roughness)
    assert part_full_depth(flow, bore, slope, roughness) == pytest.approx(expected, rel=1e-9)


def test_half_of_the_full_capacity_runs_half_full():
    capacity = kanal.flow_from_loss(0.03, 0.2, 1, 0.001)
    assert part_full_depth([capacity / 2, 0], 0.2, 0.03, 0.001) == pytest.approx([0.1, 0])


def test_a_method_outside_its_angles_is_a_finding():
    slope = np.sin(np.radians([10, 21, 23, 61]))
    assert venting_in_range(slope, "escarameia").tolist() == [True, True, False, False]
    assert venting_in_range(slope, "kent").tolist() == [False, True, True, False]
    [finding] = venting_findings("here", 1.0, 0.5, slope[0], "kent")
    assert finding.code == "outside-range"
    assert "10.00 °" in finding.message


@pytest.mark.parametrize(("bore", "holds_air"), [(0.08, False), (0.11, True)])
def test_a_sewer_tests_its_falling_pipes(bore, holds_air):
    """At 5 L/s and 5 %, 80 mm gives 0.99 m/s and needs 0.64; 110 mm gives 0.53 and needs 0.75."""
    sewer = kanal.Sewer(
        outfall="C",
        nodes=[kanal.Node("A", 5, 10), kanal.Node("B", 0), kanal.Node("C", 9)],
        pipes=[kanal.Pipe(id_, *id_, 100, size="one") for id_ in ("AB", "BC")],
        catalogue=[kanal.Size("one", bore, 1)],
        min_flow=0.005,
    )
    found = [one.where for one in kanal.check(sewer).findings if one.code == "air-pocket"]
    assert found == ["pipe AB"] * holds_air
