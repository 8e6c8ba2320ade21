"""Accuracy and speed against the plain-Python reference, and against the installed peers."""

from kanal.bench.results import BenchResult, Measurement
from kanal.bench.running import WORKLOADS, run

__all__ = ["WORKLOADS", "BenchResult", "Measurement", "run"]
