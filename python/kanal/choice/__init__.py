"""Choosing between alternatives by the analytic hierarchy process."""

from kanal.choice.model import Choice, Criterion
from kanal.choice.results import ChoiceResult

__all__ = ["Choice", "ChoiceResult", "Criterion"]
