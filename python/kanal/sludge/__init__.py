"""Sludge: its pipe flow, a library of measured sludges, and fits to viscometer readings."""

from kanal.sludge.fitting import FitResult, fit_rheology
from kanal.sludge.flow import (
    SludgeFlow,
    sludge_critical_velocity,
    sludge_flow,
    sludge_flow_from_gradient,
    sludge_pressure_gradient,
    sludge_restart_pressure,
)
from kanal.sludge.model import Sludge
from kanal.sludge.readings import Reading

__all__ = [
    "FitResult",
    "Reading",
    "Sludge",
    "SludgeFlow",
    "fit_rheology",
    "sludge_critical_velocity",
    "sludge_flow",
    "sludge_flow_from_gradient",
    "sludge_pressure_gradient",
    "sludge_restart_pressure",
]
