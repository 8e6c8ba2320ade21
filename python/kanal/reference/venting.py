"""Air in falling pipes, by the plainest means."""

import math

from kanal.reference.friction import (
    GRAVITY,
    VISCOSITY,
    bisect,
    flow_from_loss,
    friction_factor,
    head_loss,
    velocity,
)


def self_venting_velocity(
    bore: float,
    slope: float,
    method: str = "aigner",
    roughness: float = 0.00025,
    viscosity: float = VISCOSITY,
) -> float:
    if slope <= 0:
        return 0.0
    if method == "full_bore":
        return velocity(flow_from_loss(slope, bore, 1, roughness, viscosity), bore)
    froude = {
        "aigner": math.sqrt(1.5 * slope / (1.64 * slope + 0.06)),
        "wisner": 0.825 + 0.25 * math.sqrt(slope),
        "escarameia": 0.61 + 0.56 * math.sqrt(slope),
        "kent": 1.23 * math.sqrt(slope),
    }[method]
    return froude * math.sqrt(GRAVITY * bore)


def part_full_depth(
    flow: float, bore: float, slope: float, roughness: float, viscosity: float = VISCOSITY
) -> float:
    def spare_slope(depth: float) -> float:
        angle = 2 * math.acos(1 - 2 * depth / bore)
        area = bore**2 / 8 * (angle - math.sin(angle))
        diameter = 4 * area / (angle * bore / 2)
        speed = flow / area
        factor = friction_factor(speed * diameter / viscosity, min(1, roughness / diameter))
        return slope - factor / diameter * speed**2 / (2 * GRAVITY)

    if slope <= head_loss(flow, bore, 1, roughness, viscosity):
        return bore
    return bisect(spare_slope, 1e-7 * bore, 0.85 * bore)
