"""What a program pays for importing kanal. benchmarks/test_import.py measures the time."""

import pytest

import kanal
from tests.support import run_python

USES = {
    "import": "",
    "friction": "kanal.colebrook([1e5, 2e5], 1e-4)",
    "sewer": "kanal.optimise(kanal.load('examples/commune.toml').sewer)",
    "network": "kanal.solve(kanal.read_inp('examples/hillside.inp'))",
}


@pytest.mark.parametrize("use", USES)
def test_no_large_package_is_loaded(use):
    done = run_python("-c", f"import sys, kanal\n{USES[use]}\nprint(*sys.modules)")
    loaded = {name.partition(".")[0] for name in done.out.split()}
    assert "kanal" in loaded, done.err
    large = "scipy matplotlib pydantic rich typer jinja2 highspy pandas numba dask distributed"
    assert not loaded & set(large.split())


def test_the_public_names_are_listed_before_their_first_use():
    done = run_python("-c", "import kanal; print(*dir(kanal)); kanal.vacuum.Vacuum")
    assert {name for name in done.out.split() if name[0] != "_"} == {
        *kanal.__all__,
        *kanal._MODULES,
    }
    assert done.status == 0, done.err
    assert all(getattr(kanal, name).__name__ == name for name in kanal.__all__)
