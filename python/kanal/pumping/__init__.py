"""Pumps, pump stations and rising mains, and sweeps over their settings."""

from kanal.pumping.duty import Duties, DutyStatus
from kanal.pumping.main_model import ProfilePoint, RisingMain
from kanal.pumping.main_sweeps import (
    MainFailure,
    MainSweep,
    duty_points,
    sweep_main,
    sweep_main_grid,
)
from kanal.pumping.pump import CurvePoint, Pump, generic_pumps
from kanal.pumping.results import MainResult, StationResult
from kanal.pumping.station_model import Discharge, PumpStation
from kanal.pumping.tree import PumpFlows, pump_flows

__all__ = [
    "CurvePoint",
    "Discharge",
    "Duties",
    "DutyStatus",
    "MainFailure",
    "MainResult",
    "MainSweep",
    "ProfilePoint",
    "Pump",
    "PumpFlows",
    "PumpStation",
    "RisingMain",
    "StationResult",
    "duty_points",
    "generic_pumps",
    "pump_flows",
    "sweep_main",
    "sweep_main_grid",
]
