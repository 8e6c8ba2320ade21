"""Runs the tests marked `every_level` again at each other vector level that the CPU has."""

import pytest

import kanal
from kanal.base.runtime import available_levels
from tests.support import ROOT, run_python


@pytest.mark.parametrize(
    "level", [one for one in available_levels() if one != kanal.vector_level()]
)
def test_kernels_at_another_level(level):
    assert f"level: {level}" in run_python("-m", "kanal", "info", KANAL_SIMD=level).out
    files = [path for path in ROOT.glob("tests/*/*.py") if b"mark.every_level" in path.read_bytes()]
    options = "-q -m every_level -p no:cacheprovider"
    done = run_python("-m", "pytest", *files, KANAL_SIMD=level, PYTEST_ADDOPTS=options)
    assert done.status == 0, done.out


def test_an_unknown_level_is_refused():
    done = run_python("-m", "kanal", "info", KANAL_SIMD="sse9")
    assert done.status == 2
    assert 'cannot run "sse9"' in done.err
    assert "Traceback" not in done.err
