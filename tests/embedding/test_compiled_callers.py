"""Programs in C++, Cython and numba, built as docs/embedding.md says."""

import importlib.util
import inspect
import math
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest

import kanal
from kanal.base.elementwise import Elementwise
from kanal.reference import friction as reference
from kanal.venting import VENTING_METHODS
from tests.embedding.calls import VALUES, array_parameters, elementwise
from tests.support import EXAMPLES, ROOT, run_python

FOLDER = EXAMPLES / "embedding"
COMPILER = shlex.split(os.environ.get("CXX", "c++"))
NAMES = [name for name in elementwise() if name in kanal.__all__]
METHODS = {
    "self_venting_velocity": ("method", VENTING_METHODS),
    "sludge_pressure_gradient": ("turbulence", ("wilson_thomas", "dodge_metzner")),
}
needs_compiler = pytest.mark.skipif(
    sys.platform == "win32" or not shutil.which(COMPILER[0]), reason="needs GCC or Clang"
)


def built_and_run(source, folder):
    flags = ["-std=c++17", "-pthread", *os.environ.get("KANAL_FLAGS", "").split()]
    inputs = [f"-I{kanal.get_include()}", source, kanal.get_library()]
    subprocess.run([*COMPILER, *flags, *inputs, "-o", folder / "program"], check=True)
    return subprocess.check_output([folder / "program"], text=True)


@needs_compiler
def test_the_cpp_example(tmp_path):
    lines = built_and_run(FOLDER / "ring.cpp", tmp_path).splitlines()
    factor, losses, *heads = (list(map(float, re.findall(r"\d+\.\d+", line))) for line in lines)
    assert factor == pytest.approx([reference.colebrook(55060, 0.25 / 73.6)], abs=1e-6)
    expected = [reference.head_loss(flow / 1000, 0.09, 135, 0.0015, 1.31e-6) for flow in (2, 4, 8)]
    assert losses == pytest.approx(expected, abs=1e-6)
    assert [bore for bore, _ in heads] == [0.08, 0.1, 0.125]
    for bore, head in heads:  # parallel pipes lose alike, which fixes their shares of the flow
        flow = 0.01 / (1 + (800 / 1200) ** (1 / 1.852))
        assert 50 - head == pytest.approx(10.667 * 800 * (flow / 130) ** 1.852 / bore**4.871, 1e-3)


@needs_compiler
def test_the_program_that_other_platforms_run(tmp_path):
    assert built_and_run(ROOT / "tests/embedding/core.cpp", tmp_path).endswith(" 0 failed\n")


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("nm"), reason="needs GNU nm")
def test_no_avx_code_can_reach_an_older_cpu():
    if os.uname().machine != "x86_64":
        pytest.skip("this build has one vector level")
    done = run_python(ROOT / ".ci" / "symbols.py", kanal.get_library())
    assert done.status == 0, done.out


def probe_source():
    """A module that calls each function of the Cython API, both ways."""
    lines = ["cimport kanal_core.functions as api"]
    for name in NAMES:
        count = len(array_parameters(getattr(kanal, name)))
        numbers = [f"x[{k}]" for k in range(count)]
        kind = {"method": "Venting", "turbulence": "Turbulence"}.get(METHODS.get(name, "-")[0])
        method = [f"<api.{kind}>method"] if kind else []
        lines += [
            f"def call_{name}(values, int method):",
            f"    cdef double[{count}] x = values",
            f"    cdef Argument[{count}] arguments",
            "    cdef double one, many",
            "    cdef int k",
            "    with nogil:",
            f"        for k in range({count}): arguments[k].values = x + k; arguments[k].step = 0",
            f"        one = api.{name}({', '.join(numbers + method)})",
            f"        possible = api.evaluate('{name}', arguments, {count}, &many, 1, method)",
            "    return one, many, possible",
        ]
    lines += [
        "def misuse(bytes name, int count):",
        "    cdef double value = 0.5, out = 0",
        "    cdef Argument[40] arguments",
        "    for k in range(40): arguments[k].values = &value; arguments[k].step = 0",
        "    return api.evaluate(name, arguments, count, &out, 1, 0), out",
    ]
    return "\n".join(lines)


@pytest.fixture(scope="module")
def cython(tmp_path_factory):
    pytest.importorskip("Cython")
    folder = tmp_path_factory.mktemp("cython")
    example = (FOLDER / "draining.pyx").read_text("utf-8")
    (folder / "draining.pyx").write_text(example + probe_source(), "utf-8")
    command = [sys.executable, "-m", "Cython.Build.Cythonize", "-i", "draining.pyx"]
    subprocess.run(command, cwd=folder, env=os.environ | {"CFLAGS": "-O0"}, check=True)
    spec = importlib.machinery.PathFinder.find_spec("draining", [str(folder)])
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


@needs_compiler
def test_the_cython_example(cython):
    # Laminar flow is in proportion to the head, which therefore decays exponentially.
    resistance = 128 * 1.31e-6 * 50 / (math.pi * 9.81 * 0.004**4)
    seconds = cython.draining_time(area=2, start=1, end=0.25, bore=0.004, length=50, roughness=0)
    assert seconds == pytest.approx(2 * resistance * math.log(4), rel=1e-6)
    heads, flows = np.linspace(0.1, 9, 300), np.empty(300)
    cython.fill_flows(heads, 0.1, 500, 1e-4, flows)
    assert [reference.head_loss(q, 0.1, 500, 1e-4, 1.31e-6) for q in flows] == pytest.approx(heads)
    with pytest.raises(ValueError, match="impossible"):
        cython.fill_flows(heads, 100, 500, 1e-4, flows)


def edges():
    """Every limit that any element-wise function has in Python, with the numbers beside it."""
    limits = {
        limit
        for function in elementwise().values()
        for value in vars(inspect.getmodule(function)).values()
        for one in (value.values() if isinstance(value, dict) else [value])
        if isinstance(one, Elementwise)
        for pair in one._limits
        for limit in pair
    }
    beside = {math.nextafter(limit, side) for limit in limits for side in (-math.inf, math.inf)}
    return [*limits, *beside, math.nan]


@needs_compiler
@pytest.mark.parametrize("name", NAMES)
def test_compiled_callers_get_nan_exactly_where_python_refuses(cython, name):
    function, probe = getattr(kanal, name), getattr(cython, f"call_{name}")
    valid = {key: VALUES[key][0] for key in array_parameters(function)}
    keyword, methods = METHODS.get(name, (None, [None]))
    trials = [valid | {key: value} for value in edges() for key in valid]
    for number, method in enumerate(methods):
        for values in trials:
            try:
                expected, possible = function(**values, **{keyword: method} if method else {}), True
            except kanal.InputError:
                expected, possible = math.nan, False
            got = probe(list(values.values()), number)
            assert repr(got) == repr((float(expected), float(expected), possible)), values
    assert repr(probe(list(valid.values()), len(methods))[1:]) == "(nan, False)"


@needs_compiler
def test_a_wrong_name_or_count_gives_nan(cython):
    assert cython.misuse(b"colebrook", 2) == (True, kanal.colebrook(0.5, 0.5))
    for name, count in [(b"colebrok", 2), (b"colebrook", 1), (b"colebrook", 40)]:
        assert repr(cython.misuse(name, count)) == "(False, nan)"


@pytest.fixture(scope="module")
def numba():
    numba = pytest.importorskip("numba")
    importlib.import_module("kanal.numba")
    return numba


def test_the_numba_example(numba):
    example = runpy.run_path(str(FOLDER / "with_numba.py"))
    roughnesses = np.array([1e-5, 1.5e-3])
    for roughness, flow in zip(roughnesses, example["duty_flows"](roughnesses), strict=True):
        loss = reference.head_loss(flow, 0.1, 900, roughness, 1.31e-6)
        assert 30 - 50_000 * flow**2 == pytest.approx(12 + loss)


def test_numba_has_every_function_with_its_names_and_defaults(numba):
    calls = []
    for name in NAMES:
        parameters = inspect.signature(getattr(kanal, name)).parameters.values()
        required = [one.name for one in parameters if one.default is one.empty]
        calls.append(f"kanal.{name}({', '.join(f'{key}={VALUES[key][0]}' for key in required)})")
    calls.append("kanal.self_venting_velocity(0.1, 0.05, 'full_bore')")
    calls.append(
        "kanal.sludge_pressure_gradient(0.1, 0.1, 1e3, 3, 1, 0.3, turbulence='dodge_metzner')"
    )
    every = eval(f"lambda: ({', '.join(calls)})", {"kanal": kanal})
    assert numba.njit(every)() == every()


def test_numba_takes_arrays(numba):
    compiled = numba.njit(lambda reynolds, roughness: kanal.colebrook(reynolds, roughness))
    reynolds, roughness = np.arange(4000, 5000)[::-3], np.full(334, 0.01, np.float32)
    assert np.array_equal(compiled(reynolds, roughness), kanal.colebrook(reynolds, roughness))
    assert np.array_equal(compiled(reynolds, roughness[:1]), kanal.colebrook(reynolds, roughness))
    assert np.isnan(compiled(-reynolds[::-1][::-1].repeat(2)[::2], roughness)).all()
    assert len(compiled(reynolds[:0], roughness[:1])) == 0
    with pytest.raises(ValueError, match="differ in length"):
        compiled(reynolds, roughness[:2])


CACHED = """
import numba, kanal.numba

@numba.njit(cache=True, nogil=True)
def factor(reynolds):
    return kanal.colebrook(reynolds, 1e-4)

print(factor(1e5), factor.stats.cache_hits.total())
"""


def test_numba_code_works_from_its_cache(numba, tmp_path):
    (tmp_path / "cached.py").write_text(CACHED)
    for hits in (0, 1):
        said = run_python(tmp_path / "cached.py", NUMBA_CACHE_DIR=str(tmp_path)).out
        assert list(map(float, said.split())) == pytest.approx(
            [reference.colebrook(1e5, 1e-4), hits]
        )


def test_the_pandas_example():
    pytest.importorskip("pandas")
    losses = runpy.run_path(str(FOLDER / "with_pandas.py"))["pipes"].loss_m
    assert losses["outfall"] == pytest.approx(
        reference.head_loss(0.004, 0.09, 135, 0.0015, 1.31e-6)
    )
    assert losses.isna().tolist() == [False, False, True]
