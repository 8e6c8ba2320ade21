"""Calls in a loop leave no memory, open file or thread behind."""

import contextlib
import ctypes
import gc
import os
import sys

import numpy as np
import pytest

import kanal
from tests.embedding.calls import calls, example

THOROUGH = os.environ.get("HYPOTHESIS_PROFILE") == "thorough"


class MallocInfo(ctypes.Structure):
    _fields_ = [("counts", ctypes.c_size_t * 10)]


def in_use():
    """Bytes from malloc, counted exactly; Python's small objects; open files; threads."""
    gc.collect()
    sys._clear_type_cache()  # it holds up to 4,096 names of attributes
    mallinfo = ctypes.CDLL(None).mallinfo2
    mallinfo.restype = MallocInfo
    counts = mallinfo().counts
    handles = (len(os.listdir(f"/proc/self/{folder}")) for folder in ("fd", "task"))
    return np.array([counts[4] + counts[7], sys.getallocatedblocks(), *handles])


@pytest.fixture(autouse=True)
def _a_leak_would_show():
    if sys.platform != "linux" or not hasattr(ctypes.CDLL(None), "mallinfo2"):
        pytest.skip("needs the allocator of glibc 2.33 or later")
    before, leak = in_use(), bytearray(100_000)
    if (in_use() - before)[0] < len(leak) / 2:
        pytest.skip("another allocator stands in for glibc's")


def refused():
    with contextlib.suppress(kanal.InputError):
        kanal.head_loss([0.01, 0.02], 100, 1, 0)


def of_arrays(name):
    function, arguments = calls()[name]
    return lambda: function(**arguments)


# A leak is at least one object or 24 bytes a call, so fewer calls of the slow ones show it too.
LOOPS = {
    "a number": (100_000, lambda: kanal.colebrook(1e5, 1e-4)),
    "colebrook": (100_000, of_arrays("colebrook")),
    "a refusal": (3000, refused),
    **{name: (2000, of_arrays(name)) for name in ("sweep", "solve", "duty_points", "pump_flows")},
    "optimise": (1000, lambda: kanal.optimise(example("commune").sewer, threads=2)),
}


@pytest.mark.parametrize("name", LOOPS)
def test_memory_is_flat(name):
    count, call = LOOPS[name]
    count = 100_000 if THOROUGH else count
    for _ in range(200):
        call()
    before = in_use()
    for _ in range(count):
        call()
    grown = in_use() - before
    assert (grown <= [min(12 * count, 50_000), 300, 0, 0]).all(), grown
