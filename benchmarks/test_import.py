"""What importing kanal adds to a program that has imported NumPy."""

import pytest

from benchmarks.conftest import RATIOS
from tests.support import run_python

PROGRAM = """
from time import perf_counter as now
start = now()
import numpy
middle = now()
import kanal
{use}
print(middle - start, now() - middle)
"""
USES = {"import kanal": "", "import kanal and call colebrook": "kanal.colebrook(1e5, 1e-4)"}


@pytest.mark.parametrize("work", USES)
def test_import_against_numpys(work):
    runs = [run_python("-c", PROGRAM.format(use=USES[work])).out.split() for _ in range(11)]
    numpys, ours = (min(map(float, times)) for times in zip(*runs, strict=True))
    RATIOS.append((f"{work}, against import numpy", ours, numpys, 2, 2))
