"""The kernels against 40-digit solutions, printed examples and the reference."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kanal
from kanal.friction import head_loss_slope
from kanal.reference import friction as reference

pytestmark = pytest.mark.every_level


def logarithmic(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp).map(float)


def colebrook_error(factor, reynolds, relative_roughness):
    """The relative error of a friction factor, against Newton's method in 40 digits."""
    with mpmath.workdps(40):
        a, b = relative_roughness / mpmath.mpf("3.71"), mpmath.mpf("2.51") / reynolds
        x, scale = 1 / mpmath.sqrt(factor), 2 / mpmath.log(10)
        for _ in range(3):
            x -= (x + scale * mpmath.log(a + b * x)) / (1 + scale * b / (a + b * x))
        assert abs(x + 2 * mpmath.log10(a + b * x)) < 1e-30
        return float(abs(factor * x * x - 1))


def test_colebrook_is_within_2e_15_of_40_digits():
    rng = np.random.default_rng(1)
    corners = [(re, k) for re in (2300, 1e6, 1e7, 1e8) for k in (0, 1e-5, 1e-4, 0.05)]
    reynolds = np.exp(rng.uniform(np.log(2300), np.log(1e8), 1500))
    roughness = np.exp(rng.uniform(np.log(1e-9), np.log(0.05), 1500)) * (rng.random(1500) > 0.2)
    points = np.vstack([corners, np.column_stack([reynolds, roughness])])
    factors = kanal.colebrook(points[:, 0], points[:, 1])
    assert max(map(colebrook_error, factors.tolist(), *points.T.tolist())) < 2e-15


@given(logarithmic(1e-3, 1e25), st.just(0.0) | logarithmic(1e-12, 1))
def test_colebrook_holds_far_outside_any_pipe(reynolds, roughness):
    expected = reference.colebrook(reynolds, roughness)
    assert kanal.colebrook(reynolds, roughness) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    ("reynolds", "roughness_mm", "bore_mm", "printed"),
    [
        (43282, 1.5, 90, 0.04636),
        (49930, 1.5, 102.2, 0.04424),
        (99908, 1.5, 163.6, 0.03742),
        (70791, 1.5, 147.2, 0.03894),
        (100603, 1.5, 114.6, 0.04207),
        (55060, 0.25, 73.6, 0.02918),
    ],
)
def test_printed_friction_factors(reynolds, roughness_mm, bore_mm, printed):
    factor = kanal.friction_factor(reynolds, roughness_mm / bore_mm)
    assert factor == pytest.approx(printed, abs=1e-5)


def test_laminar_flow_ignores_roughness():
    assert kanal.friction_factor(1000, [0, 0.05]).tolist() == [0.064, 0.064]


@pytest.mark.parametrize("roughness", [0, 1e-4, 0.005, 0.05])
def test_loss_is_continuous_and_rising_through_the_transition(roughness):
    flow = np.linspace(1900, 4100, 22001) * 1.31e-6 * np.pi * 0.1 / 4
    steps = np.diff(kanal.head_loss(flow, 0.1, 100, roughness))
    assert steps.min() > 0
    assert np.abs(np.diff(np.log(steps))).max() < 0.02  # so the slope has no jump either


def test_loss_at_rest_in_reverse_and_when_missing():
    zero, forward, reverse, tiny, missing = kanal.head_loss(
        [0, 0.01, -0.01, 1e-12, np.nan], 0.1, 100, 0.00025
    )
    assert zero == 0
    assert reverse == -forward < 0
    poiseuille = 128 * 1.31e-6 * 100 * 1e-12 / (np.pi * 9.81 * 0.1**4)
    assert tiny == pytest.approx(poiseuille, rel=1e-14, abs=0)
    assert np.isnan(missing)


@st.composite
def pipes(draw):
    """Flow, bore, length, roughness and viscosity, in every regime alike."""
    bore, viscosity = draw(logarithmic(0.01, 2)), draw(logarithmic(3e-7, 1e-5))
    reynolds = draw(logarithmic(1, 2000) | st.floats(1990, 4010) | logarithmic(4000, 1e8))
    flow = draw(st.sampled_from([1, -1])) * reynolds * viscosity * np.pi * bore / 4
    roughness = draw(st.just(0.0) | logarithmic(1e-7, 0.005))
    return flow, bore, draw(logarithmic(0.1, 1e4)), roughness, viscosity


def columns(rows):
    return [np.array(column) for column in zip(*rows, strict=True)]


@given(st.lists(pipes(), min_size=1, max_size=20))
def test_loss_and_its_inverses_agree_with_the_reference(rows):
    flow, bore, *rest = columns(rows)
    loss = np.array([reference.head_loss(*row) for row in rows])
    np.testing.assert_allclose(kanal.head_loss(flow, bore, *rest), loss, rtol=1e-13)
    np.testing.assert_allclose(kanal.flow_from_loss(loss, bore, *rest), flow, rtol=1e-12)
    np.testing.assert_allclose(kanal.bore_from_loss(flow, loss, *rest), bore, rtol=1e-12)


@given(pipes())
def test_the_slope_agrees_with_a_central_difference(pipe):
    flow, *rest = pipe
    above, below = (reference.head_loss(flow * factor, *rest) for factor in (1 + 1e-7, 1 - 1e-7))
    np.testing.assert_allclose(head_loss_slope(*pipe), (above - below) / (2e-7 * flow), rtol=1e-5)


@given(pipes(), st.floats(60, 160), st.floats(0.008, 0.03), st.floats(0.01, 20))
def test_other_loss_laws_agree_with_the_reference(pipe, c, n, zeta):
    flow, bore, length, *_ = pipe
    for name, arguments in {
        "hazen_williams_loss": (flow, bore, length, c),
        "manning_loss": (flow, bore, length, n),
        "local_loss": (flow, bore, zeta),
    }.items():
        expected = getattr(reference, name)(*arguments)
        np.testing.assert_allclose(getattr(kanal, name)(*arguments), expected, rtol=1e-13)


def test_water_viscosity_agrees_with_the_iapws_table():
    dynamic = {0: 1791.1, 10: 1305.9, 20: 1001.6, 40: 652.7, 60: 466.0, 80: 354.1}  # µPa·s
    density = [999.84, 999.70, 998.21, 992.22, 983.20, 971.79]
    expected = np.array(list(dynamic.values())) * 1e-6 / density
    np.testing.assert_allclose(kanal.water_viscosity(list(dynamic)), expected, rtol=1e-3)
