"""How the array functions take their arguments, refuse bad ones, and bear threads."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import kanal
from kanal import reference
from tests.support import EXAMPLES

REYNOLDS = np.array([5e3, 1e5, 1e7])
FACTORS = [reference.colebrook(reynolds, 0.001) for reynolds in REYNOLDS]


def test_broadcasting_and_scalars():
    grid = kanal.colebrook(REYNOLDS[:, None], [0.001, 0.01])
    assert grid.shape == (3, 2)
    assert grid[:, 0] == pytest.approx(FACTORS, rel=1e-14)
    assert kanal.colebrook(100_000, 0.001) == pytest.approx(FACTORS[1], rel=1e-14)
    assert isinstance(kanal.colebrook(np.float32(1e5), 0), float)
    assert kanal.colebrook([], 0).shape == (0,)


@pytest.mark.parametrize("dtype", ["f4", ">f8", "i4", ">u8", "g", "O"])
def test_any_type_stride_and_byte_order(dtype):
    values = np.repeat(REYNOLDS[::-1], 2).astype(dtype)[::-2]
    values.flags.writeable = False
    assert kanal.colebrook(values, 0.001) == pytest.approx(FACTORS, rel=1e-14)


def test_out_may_be_the_input_and_a_refusal_leaves_it_whole():
    values = np.tile(REYNOLDS, 1000)
    assert kanal.colebrook(values, 0.001, out=values) is values
    assert values[-3:] == pytest.approx(FACTORS, rel=1e-14)
    values = np.r_[np.tile(REYNOLDS, 1000), -1]
    with pytest.raises(kanal.InputError, match=r"reynolds\[3000\]"):
        kanal.colebrook(values, 0.001, out=values)
    assert values[0] == 5e3


def test_pandas_and_xarray_pass_through():
    series = kanal.colebrook(pd.Series(REYNOLDS, index=list("abc")), 0.001)
    assert series.to_dict() == pytest.approx(dict(zip("abc", FACTORS, strict=True)))
    assert kanal.colebrook(pd.DataFrame({"x": REYNOLDS}), 0.001)["x"].tolist() == pytest.approx(
        FACTORS
    )
    table = kanal.colebrook(xr.DataArray(REYNOLDS, dims="re"), xr.DataArray([0, 0.001], dims="k"))
    assert table.dims == ("re", "k")
    assert table[:, 1].values == pytest.approx(FACTORS)
    with pytest.raises(kanal.InputError, match=r"reynolds\[1\]"):
        kanal.colebrook(pd.Series([1e5, -1]), 0)


@pytest.mark.every_level
@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (kanal.colebrook, (1e5, 0.001)),
        (kanal.friction_factor, (100, 0.001)),
        (kanal.head_loss, (0, 0.1, 10, 0, 1e-6)),
        (kanal.flow_from_loss, (1e-5, 0.1, 10, 0, 1e-6)),
        (kanal.bore_from_loss, (0.01, 1, 10, 0, 1e-6)),
        (kanal.hazen_williams_loss, (0.01, 0.1, 10, 130)),
        (kanal.manning_loss, (0.01, 0.1, 10, 0.01)),
        (kanal.local_loss, (0.01, 0.1, 1)),
        (kanal.water_viscosity, (10,)),
    ],
)
def test_nan_in_any_argument_passes_through(function, arguments):
    for k, value in enumerate(arguments):
        found = function(*arguments[:k], [value, np.nan], *arguments[k + 1 :])
        assert np.isfinite(found[0])
        assert np.isnan(found[1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: kanal.colebrook([[1e5, 1e5], [1e5, 0]], 0),
            r"reynolds\[1\]\[1\]: must be above 0",
        ),
        (lambda: kanal.colebrook(1e5, -1e-3), "relative_roughness: must be at least 0"),
        (lambda: kanal.colebrook(np.inf, 0), "reynolds: must be a finite number"),
        (lambda: kanal.colebrook("1e5", 0), "reynolds: must be a real number"),
        (lambda: kanal.colebrook([1j], 0), "reynolds: must be a real number"),
        (lambda: kanal.colebrook([1, 2], [0, 0, 0]), "do not broadcast"),
        (lambda: kanal.colebrook(np.ones((10**7, 1)), np.zeros(10**7)), "GB"),
        (lambda: kanal.colebrook([1e5], 0, threads=0), "threads"),
        (lambda: kanal.head_loss(0.01, 100, 10, 0), "bore: .* millimetres given where metres"),
        (lambda: kanal.head_loss(0.01, 0.1, 10, 0.13), "roughness: .* Hazen-Williams C"),
        (lambda: kanal.head_loss(0.01, 0.1, -10, 0), "length: must be at least 0"),
        (lambda: kanal.head_loss(0.01, 0.1, 10, 0, 1e-3), "viscosity: .* dynamic"),
        (lambda: kanal.head_loss(0.01, [0.1, 0.01], 10, 0.02), r"\[1\]: the roughness exceeds"),
        (lambda: kanal.hazen_williams_loss(0.01, 0.1, 10, 0.25), "hazen_williams_c: .* roughness"),
        (lambda: kanal.bore_from_loss(0.01, -1, 10, 0), "same sign"),
        (lambda: kanal.water_viscosity(283), "temperature: .* kelvin"),
    ],
)
def test_impossible_values_name_the_argument_the_index_and_the_likely_slip(call, message):
    with pytest.raises(kanal.InputError, match=message):
        call()


@pytest.mark.every_level
def test_eight_python_threads_and_any_thread_count_give_identical_results():
    rng = np.random.default_rng(0)
    flow, sizes = 10 ** rng.uniform(-5, -1, 200_001), rng.integers(0, 8, (5000, 11))
    sewer = kanal.load(EXAMPLES / "village-ring.toml").sewer

    def work(threads):
        return (
            kanal.head_loss(flow, 0.1, 100, 1e-4, threads=threads).tobytes(),
            kanal.sweep(sewer, sizes, threads=threads).max_pressure_head.tobytes(),
            kanal.optimise(sewer, candidates=sewer.layouts, threads=threads),
        )

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(work, range(1, 9))) == [work(1)] * 8


def test_the_environment_sets_the_thread_count(monkeypatch):
    monkeypatch.setenv("KANAL_THREADS", "7")
    assert (kanal.thread_count(), kanal.thread_count(2)) == (7, 2)
    monkeypatch.setenv("KANAL_THREADS", "many")
    with pytest.raises(kanal.InputError, match="KANAL_THREADS"):
        kanal.thread_count()
