"""Herschel-Bulkley losses against Newton's method under numba, and against brentq."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import kanal

numba = pytest.importorskip("numba")
COUNT = 1_000_000


def pipes(fastest):
    """Each with its own fluid. Up to 0.5 m/s nearly all are laminar; up to 3 m/s, about half."""
    draw = np.random.default_rng(1).uniform
    bore = draw(0.08, 0.3, COUNT)
    flow = draw(0.05, fastest, COUNT) * math.pi / 4 * bore**2
    fluid = draw(1010, 1150, COUNT), draw(0.5, 13, COUNT), draw(0.2, 3, COUNT)
    return flow, bore, *fluid, draw(0.2, 0.6, COUNT)


@numba.njit(fastmath=True, error_model="numpy")
def newton(flows, bores, densities, yields, consistencies, indexes, out):
    """In x = ln((τw − τ0)/K), where both laws are nearly straight, from their asymptotes."""
    for i in range(len(flows)):
        d, rho, k, n = bores[i], densities[i], consistencies[i], indexes[i]
        v, b, m = flows[i] / (math.pi / 4 * d * d), yields[i] / k, 1 / n
        rate, c1, c2, c3 = 2 * v / d, 1 / (m + 1), 2 / (m + 2), 1 / (m + 3)
        x = max(n * math.log(rate * (m + 3)), math.log(rate * (m + 1) * b) * c1)
        for _ in range(50):
            power = math.exp(x)
            e = power / (power + b)
            shape = e * e * c3 + e * (1 - e) * c2 + (1 - e) ** 2 * c1
            step = (m * x + math.log(e * shape / rate)) / (1 / shape - 3 * e)
            x -= step
            if abs(step) < 1e-5:
                break
        stress = k * (b + power * (1 - step + 0.5 * step * step))
        reynolds = 8 * rho * v * v / stress
        if reynolds > 2100:
            unit, laminar = math.sqrt(k / rho), x
            x = max(x, math.log(max((v / unit / 18) ** 2 - b, 1e-30)))
            gain = 2 * n / (1 + n)
            for _ in range(50):
                power = math.exp(x)
                u, e = math.sqrt(b + power), power / (b + power)
                plug, area = 1 - e, 2 - gain * e
                logs = m * x + math.log(d * e / (unit * u * area))
                ratio = 2.5 * (logs + plug * (1 + plug / 2)) + 11.6 * (area - 1)
                bend = plug * e * ((11.6 - 2.5 / area) * gain + 2.5 * (1 + plug))
                miss = u * ratio - v / unit
                if miss >= 0 and x == laminar:
                    step = 0.0
                    break
                step = miss / (u * (0.5 * e * ratio + 2.5 * (m + plug - 0.5 * e) - bend))
                x = max(x - max(step, -3.0), laminar)
                if abs(step) < 1e-5:
                    break
            t = min((reynolds - 2100) / 1900, 1.0)
            turbulent = k * (b + power * (1 - step + 0.5 * step * step))
            stress += t * t * (3 - 2 * t) * (turbulent - stress)
        out[i] = 4 * stress / d
    return out


def by_brentq(flow, d, rho, yield_stress, k, n):
    v, m = flow / (math.pi / 4 * d * d), 1 / n

    def laminar(stress):
        plug, e = yield_stress / stress, 1 - yield_stress / stress
        shape = e * e / (m + 3) + 2 * plug * e / (m + 2) + plug * plug / (m + 1)
        return d / 2 * (stress * e / k) ** m * e * shape - v

    def turbulent(stress):
        plug, u = yield_stress / stress, math.sqrt(stress / rho)
        area, rate = 2 * (1 + n * plug) / (1 + n), ((stress - yield_stress) / k) ** m
        logs = math.log(d * rate * (1 - plug) / (u * area)) + plug * (1 + plug / 2)
        return u * (2.5 * logs + 11.6 * (area - 1)) - v

    top = 2 * (yield_stress + k * (2 * v / d * (m + 3)) ** n)
    stress = brentq(laminar, yield_stress, top, rtol=1e-10)
    t = min((8 * rho * v * v / stress - 2100) / 1900, 1)
    if t > 0 and turbulent(stress) < 0:
        rough = brentq(turbulent, stress, stress + rho * v * v / 50, rtol=1e-10)
        stress += t * t * (3 - 2 * t) * (rough - stress)
    return 4 * stress / d


REGIMES = pytest.mark.parametrize(("regime", "fastest"), [("laminar", 0.5), ("all regimes", 3)])


@REGIMES
def test_losses_against_numba(race, regime, fastest):
    values, out, peer_out = pipes(fastest), np.zeros(COUNT), np.zeros(COUNT)
    newton(*(value[:9] for value in values), peer_out)
    ours, theirs = race(
        f"1e6 Herschel-Bulkley losses, {regime}, against Newton under numba",
        lambda: kanal.sludge_pressure_gradient(*values, out=out, threads=1),
        lambda: newton(*values, peer_out),
        floor=4,
        aim=10,
        peer_rounds=3,
    )
    np.testing.assert_allclose(ours, theirs, rtol=1e-10)


@REGIMES
def test_losses_against_brentq(race, regime, fastest):
    values, sample = pipes(fastest), 5000
    rows = np.transpose([value[:sample] for value in values]).tolist()
    ours, theirs = race(
        f"1e6 Herschel-Bulkley losses, {regime}, against brentq",
        lambda: kanal.sludge_pressure_gradient(*values, threads=1),
        lambda: [by_brentq(*row) for row in rows],
        floor=300,
        aim=1000,
        peer_share=sample / COUNT,
        peer_rounds=3,
    )
    np.testing.assert_allclose(ours[:sample], theirs, rtol=1e-9)
