"""Looped pipe networks: their model, and their steady state at time zero."""

from kanal.network.elements import (
    Controls,
    Curve,
    Demands,
    Junctions,
    Pattern,
    Pipes,
    Pumps,
    Reservoirs,
    Tanks,
    Valves,
)
from kanal.network.model import Network, Options
from kanal.network.outcomes import LinkState, Outcome
from kanal.network.results import SolveResult
from kanal.network.solving import solve
from kanal.network.state import state_at_start

__all__ = [
    "Controls", "Curve", "Demands", "Junctions", "LinkState", "Network", "Options", "Outcome",
    "Pattern", "Pipes", "Pumps", "Reservoirs", "SolveResult", "Tanks", "Valves", "solve",
    "state_at_start",
]  # fmt: skip
