"""Pipe flow of a Herschel-Bulkley fluid, by the plainest means.

`fluid` is always (yield stress, consistency, flow index), and `excess` is τw − τ0.
"""

import math

from kanal.reference.friction import bisect, velocity

Fluid = tuple[float, float, float]


def laminar_velocity(excess: float, bore: float, fluid: Fluid) -> float:
    """v = (R/τw³) ∫ τ² γ̇ dτ, integrated term by term in powers of τ − τ0."""
    yield_stress, consistency, flow_index = fluid
    m, stress = 1 / flow_index, yield_stress + excess
    terms = excess**2 / (m + 3) + 2 * yield_stress * excess / (m + 2) + yield_stress**2 / (m + 1)
    log_rate = min(m * math.log(excess / consistency), 300)
    return bore / 2 * math.exp(log_rate) * (excess / stress) * (terms / stress**2)


def wilson_thomas_velocity(excess: float, bore: float, density: float, fluid: Fluid) -> float:
    yield_stress, consistency, n = fluid
    stress = yield_stress + excess
    plug, shear_velocity = yield_stress / stress, math.sqrt(stress / density)
    viscosity = stress / math.pow(excess / consistency, 1 / n)
    area = 2 * (1 + n * plug) / (1 + n)
    blunting = -2.5 * math.log(excess / stress) - 2.5 * plug * (1 + plug / 2)
    newtonian = 2.5 * math.log(density * bore * shear_velocity / viscosity)
    return shear_velocity * (newtonian + 11.6 * (area - 1) - 2.5 * math.log(area) - blunting)


def dodge_metzner_velocity(excess: float, bore: float, density: float, fluid: Fluid) -> float:
    yield_stress, consistency, n = fluid
    held = max(excess, yield_stress)  # f is held once the plug exceeds half the radius
    stress, laminar = yield_stress + held, laminar_velocity(held, bore, fluid)
    # Rabinowitsch and Mooney: the rate at the wall is (3 n′ + 1)/(4 n′) times 8 v/d.
    local = 1 / (4 * math.pow(held / consistency, 1 / n) / (8 * laminar / bore) - 3)
    local_consistency = stress / math.pow(8 * laminar / bore, local)
    # Re f^(1 − n′/2) is the same at any velocity, so take 1 m/s.
    reynolds = 8 * density / (local_consistency * math.pow(8 / bore, local))
    group = reynolds * math.pow(2 * stress / density, 1 - local / 2)
    inverse_root = 4 / math.pow(local, 0.75) * math.log10(group) - 0.4 / math.pow(local, 1.2)
    return inverse_root * math.sqrt(2 * (yield_stress + excess) / density)


def wall_stress(
    speed: float, bore: float, density: float, fluid: Fluid, turbulence: str = "wilson_thomas"
) -> float:
    laminar = bisect(lambda excess: laminar_velocity(excess, bore, fluid) - speed, 1e-150, 1e30)
    reynolds = 8 * density * speed**2 / (fluid[0] + laminar)
    law = wilson_thomas_velocity if turbulence == "wilson_thomas" else dodge_metzner_velocity
    if reynolds <= 2100 or law(laminar, bore, density, fluid) >= speed:
        return fluid[0] + laminar
    turbulent = bisect(
        lambda excess: law(excess, bore, density, fluid) - speed, laminar, density * speed**2
    )
    t = min((reynolds - 2100) / 1900, 1)
    return fluid[0] + laminar + (3 * t**2 - 2 * t**3) * (turbulent - laminar)


def sludge_pressure_gradient(
    flow: float,
    bore: float,
    density: float,
    yield_stress: float,
    consistency: float,
    flow_index: float,
    turbulence: str = "wilson_thomas",
) -> float:
    if flow == 0:
        return 0.0
    fluid = yield_stress, consistency, flow_index
    stress = wall_stress(abs(velocity(flow, bore)), bore, density, fluid, turbulence)
    return math.copysign(4 * stress / bore, flow)
