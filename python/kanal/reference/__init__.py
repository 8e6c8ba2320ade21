"""The hot paths again in plain Python, written from the methods, for tests and benchmarks.

One module for each family of kernels. None imports NumPy or the core.
"""

from kanal.reference.friction import colebrook, friction_factor, head_loss

__all__ = ["colebrook", "friction_factor", "head_loss"]
