"""Vacuum sewers: mains, lifts, the station and its discharge line."""

from kanal.vacuum.guides import CapacityGuide, RatioGuide
from kanal.vacuum.mains_model import GroundPoint, Laying, Lifts, Reach, VacuumMain
from kanal.vacuum.model import Vacuum, VacuumDischarge, VacuumStation
from kanal.vacuum.results import VacuumResult

__all__ = [
    "CapacityGuide",
    "GroundPoint",
    "Laying",
    "Lifts",
    "RatioGuide",
    "Reach",
    "Vacuum",
    "VacuumDischarge",
    "VacuumMain",
    "VacuumResult",
    "VacuumStation",
]
