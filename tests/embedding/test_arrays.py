"""Odd arrays, thrown at each argument of each public function that takes arrays.

A call must give what the same values give in a plain array, or else raise `InputError`.
"""

import contextlib
import importlib
import inspect
import pkgutil
import warnings

import numpy as np
import pytest

import kanal
from kanal.base import runtime
from tests.embedding.calls import INDEXES, array_parameters, calls, leaves

DTYPES = [*"?bBhHiIlLqQefdgFDGO", "S8", "U24", "M8[s]", "m8[s]", [("field", "f8")]]
EXTREMES = {
    "f8": [np.nan, np.inf, -np.inf, 1e308, -1e308, 5e-324, -0.0, -1, 2.0**31, 2.0**63],
    "i8": [-1, 255, 2**31 - 1, -(2**31), 2**63 - 1, -(2**63)],
    "u8": [2**64 - 1],
}
REFUSED = "refused"
every_call = pytest.mark.parametrize("name", calls())


def outcome(name, key, value):
    function, arguments = calls()[name]
    before = value.tobytes() if value.size < 1000 else None
    try:
        result = leaves(function(**arguments | {key: value}))
    except kanal.InputError:
        result = REFUSED
    assert before is None or value.tobytes() == before, f"{key} was overwritten"
    return result


def layouts(array):
    """The same values, laid out in memory in other ways."""
    yield "big-endian", array.astype(array.dtype.newbyteorder())
    yield "spread", np.repeat(array, 3, axis=-1)[..., ::3]
    yield "spread rows", np.repeat(array, 2, axis=0)[::2]
    yield "backwards", np.flip(np.flip(array).copy())
    yield "by columns", np.asfortranarray(array)
    yield "read-only", np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)
    shifted = np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1)
    yield "misaligned", shifted.reshape(array.shape)
    packed = np.zeros(array.shape, [("pad", "u1"), ("value", array.dtype)])
    packed["value"] = array
    yield "odd stride", packed["value"]


def test_every_public_array_function_is_here():
    modules = [kanal] + [
        importlib.import_module(f"kanal.{one.name}")
        for one in pkgutil.iter_modules(kanal.__path__)
        if one.ispkg
    ]
    names = {
        name
        for module in modules
        for name in getattr(module, "__all__", ())
        if inspect.isfunction(function := getattr(module, name)) and array_parameters(function)
    }
    assert {"colebrook", "sweep", "duty_points"} <= names <= set(calls())


@every_call
def test_the_layout_in_memory_changes_nothing(name):
    for key, array in calls()[name][1].items():
        expected = outcome(name, key, array)
        assert expected != REFUSED
        for how, other in layouts(array):
            assert outcome(name, key, other) == expected, (key, how)
        alike = np.broadcast_to(array[:1], array.shape)
        assert outcome(name, key, alike) == outcome(name, key, alike.copy()), (key, "no stride")


@every_call
def test_any_dtype_gives_the_same_or_is_refused(name):
    for key, array in calls()[name][1].items():
        for dtype in DTYPES:
            with warnings.catch_warnings(action="ignore"):
                other = array.astype(dtype)
            got = outcome(name, key, other)
            if other.dtype.kind in "cSUMmV":
                assert got == REFUSED, (key, dtype)
            elif got != REFUSED and dtype != "g":  # a long double may round the last bit otherwise
                assert got == outcome(name, key, other.astype(array.dtype)), (key, dtype)


@every_call
def test_a_masked_value_is_never_used(name):
    for key, array in calls()[name][1].items():
        mask = np.arange(array.size).reshape(array.shape) == 0
        other = array.copy()
        other.flat[0] = next((one for one in array.flat if one != array.flat[0]), array.flat[0] - 1)
        first, second = (outcome(name, key, np.ma.array(one, mask=mask)) for one in (array, other))
        assert first == second, key


@every_call
def test_any_shape_is_taken_or_refused(name):
    function, arguments = calls()[name]
    for key, array in arguments.items():
        for shape in [(), (0,), (0, 0), (2, 0), (0, 3), (1,), (7,), (1, 1, 1), (2, 0, 3)]:
            outcome(name, key, np.full(shape, array.flat[0]))
    if name not in ("Network", "sweep_main_grid"):
        result = function(**{key: array[:0] for key, array in arguments.items()})
        sizes = [np.prod(leaf[0]) for leaf in leaves(result) if isinstance(leaf, tuple)]
        assert 0 in sizes


@every_call
def test_any_value_is_taken_or_refused(name):
    for key, array in calls()[name][1].items():
        for dtype, values in EXTREMES.items():
            for value in values:
                other = array.astype(dtype)
                other.flat[-1] = value
                outcome(name, key, other)


@pytest.mark.parametrize(
    ("name", "key"), [(name, key) for name in calls() for key in calls()[name][1] if key in INDEXES]
)
def test_an_index_never_wraps_round(name, key):
    array = calls()[name][1][key]
    far = outcome(name, key, array + 10_001)
    assert far != outcome(name, key, array)
    for other in [array + 2**8, array + 2**16, array + 2**32, array - 2**32, array * 0 - 1]:
        assert outcome(name, key, other) == far, other


@every_call
def test_what_cannot_fit_in_memory_is_refused(name):
    function, arguments = calls()[name]
    rows = 10**5 if name == "sweep_main_grid" else 10**13
    vast = {
        key: np.broadcast_to(array[:1], (rows, *array.shape[1:]))
        for key, array in arguments.items()
    }
    with pytest.raises(kanal.InputError, match=r"needs .* GB"):
        function(**vast)


def test_a_containers_memory_limit_counts(tmp_path, monkeypatch):
    (tmp_path / "none").write_text("max\n")
    (tmp_path / "some").write_text("500000000\n")
    monkeypatch.setattr(runtime, "_CONTAINER_LIMITS", [*tmp_path.iterdir(), tmp_path / "absent"])
    monkeypatch.setattr(runtime, "_memory", runtime._memory.__wrapped__)
    with pytest.raises(kanal.InputError, match=r"needs 0.8 GB, and this machine has 0.5 GB"):
        kanal.colebrook(np.broadcast_to(1e5, 10**8), 0)


@pytest.mark.parametrize(
    "name", [name for name in calls() if "out" in inspect.signature(calls()[name][0]).parameters]
)
def test_any_out_is_filled_or_left_alone(name):
    function, arguments = calls()[name]
    expected = function(**arguments)
    wrong = [np.zeros(2), np.zeros(3, int), np.zeros(3, "S8"), np.broadcast_to(0.0, 3)]
    for out in [other for _, other in layouts(np.zeros(3))] + wrong:
        before = out.tobytes()
        with contextlib.suppress(TypeError, ValueError):
            assert function(**arguments, out=out) is out
            assert np.array_equal(out.astype(float), expected) or out.dtype.kind == "S"
            continue
        assert out.tobytes() == before
        assert not (out.flags.writeable and out.dtype.kind == "f" and out.shape == (3,))
