"""What the check and the sweeps of a rising main both calculate, for numbers or arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kanal.base.constants import GRAVITY, YEAR
from kanal.base.elementwise import Values
from kanal.friction import head_loss
from kanal.pumping.curves import Characteristic
from kanal.pumping.duty import NO_PUMP, System, steady_flow
from kanal.pumping.main_model import RisingMain
from kanal.pumping.pump import ASSUMED_EFFICIENCY, Pump
from kanal.sewer.model import CLEANSING_VELOCITIES
from kanal.sludge.flow import sludge_pressure_gradient
from kanal.venting import VentingMethod, self_venting_velocity


def system_of(main: RisingMain, *, air_locked: bool = False) -> System:
    lifts = main.survey.air_locked_lifts if air_locked else main.survey.vented_lifts
    viscosity = main.kinematic_viscosity
    return System(lifts, viscosity, main.roughness, main.loss_coefficient, main.sludge)


def drivers(main: RisingMain, pumps: Sequence[Pump]) -> list[Characteristic]:
    """The pumps' curves; or the one that stands for a given flow, or for gravity."""
    if main.flow is not None:
        return [steady_flow(main.flow, given_flow_efficiency(main))]
    return [pump.characteristic for pump in pumps] or [NO_PUMP]


def given_flow_efficiency(main: RisingMain) -> float:
    return main.efficiency or (main.energy.efficiency if main.energy else ASSUMED_EFFICIENCY)


def friction_gradient(main: RisingMain, flow: Any, bore: Any, threads: int | None = 1) -> Values:
    """In metres of the fluid for each metre. Sludge at rest is about to move."""
    if main.sludge is None:
        return head_loss(flow, bore, 1, main.roughness, main.kinematic_viscosity, threads=threads)
    moving, fluid = np.maximum(flow, 1e-200), main.sludge.rheology
    pressure = sludge_pressure_gradient(
        moving, bore, *fluid, turbulence=main.sludge.turbulence, threads=threads
    )
    return pressure / (fluid.density * GRAVITY)


def venting_velocity(
    main: RisingMain, bore: Any, slope: Any, method: VentingMethod, threads: int | None = 1
) -> Values:
    wall = {"roughness": main.roughness, "viscosity": main.kinematic_viscosity}
    return self_venting_velocity(bore, slope, method, threads=threads, **wall)


def cleansing_velocity(main: RisingMain, bore: Any) -> Values:
    if main.cleansing_velocity is not None:
        return main.cleansing_velocity
    bores, velocities = np.transpose([(one.bore, one.velocity) for one in CLEANSING_VELOCITIES])
    return np.interp(bore, bores, velocities)


def price_by_bore(main: RisingMain, bore: Any) -> Values:
    """For a metre of a bore that is not a size: linear between the catalogue's, level beyond."""
    bores, prices = np.transpose(sorted((size.bore, size.price) for size in main.catalogue))
    return np.interp(bore, bores, prices)


def energy_cost(main: RisingMain, specific_energy: Any) -> Values:
    """The present value of pumping the daily volume; 0 where energy has no price."""
    if main.energy is None or main.daily_volume is None:
        return 0.0
    yearly = main.daily_volume * YEAR * main.energy.price
    return specific_energy * (yearly * main.energy.present_value_factor)
