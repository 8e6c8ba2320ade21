"""How far a pump's flow falls as its main grows rougher, in a loop that numba compiles."""

import numba
import numpy as np

import kanal
import kanal.numba  # lets compiled code call kanal's element-wise functions


@numba.njit
def duty_flow(roughness: float) -> float:
    """Newton's method, for a pump of 30 − 50,000 Q² m that lifts 12 m through 900 m of pipe."""
    flow = 0.01
    for _ in range(8):
        surplus = 30 - 50_000 * flow**2 - 12 - kanal.head_loss(flow, 0.1, 900, roughness)
        flow += surplus / (100_000 * flow + kanal.head_loss_slope(flow, 0.1, 900, roughness))
    return flow


@numba.njit
def duty_flows(roughnesses: np.ndarray) -> np.ndarray:
    return np.array([duty_flow(roughness) for roughness in roughnesses])


if __name__ == "__main__":
    roughnesses = np.array([0.01, 0.25, 1.5]) / 1000
    for roughness, flow in zip(roughnesses, duty_flows(roughnesses), strict=True):
        print(f"{roughness * 1000:.2f} mm: {flow * 1000:.4f} L/s")
