"""Checks the arrays that a caller gives to a batch."""

from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kanal.base.errors import Fault, InputError
from kanal.base.quantities import Range
from kanal.base.runtime import require_memory


def checked(name: str, values: Any, allowed: Range, *, whole: bool = False) -> NDArray[np.float64]:
    """Numbers within a range, as doubles. NaN passes."""
    given = _numbers(name, values, "fiub", "real numbers")
    ends = (given.min(), given.max()) if given.size else ()
    if np.isnan(ends).any():
        ends = np.fmin.reduce(given, None), np.fmax.reduce(given, None)
    for end in ends:
        if not np.isnan(end) and float(end) not in allowed:
            raise _refusal(name, given == end, allowed.complaint(float(end)))
    if whole and given.dtype.kind == "f" and (broken := given > np.floor(given)).any():
        raise _refusal(name, broken, f"must be a whole number, not {given[broken][0]}.")
    return given.astype(float, copy=False)


def indexes(name: str, values: Any, count: int, into: str) -> NDArray[Any]:
    array = _numbers(name, values, "iu", f"whole numbers that index {into}")
    if array.size and (array.min() < 0 or array.max() >= count):
        outside = (array < 0) | (array >= count)
        message = f"must index {into}, from 0 to {count - 1}, and is {array[outside][0]}."
        raise _refusal(name, outside, message)
    return array


def common_shape(**arrays: NDArray[Any]) -> tuple[int, ...]:
    """That of the arrays broadcast together, however large."""
    axes = zip_longest(*(array.shape[::-1] for array in arrays.values()), fillvalue=1)
    lengths = [set(axis) - {1} for axis in axes]
    if any(len(axis) > 1 for axis in lengths):
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"these shapes do not broadcast together: {shapes}.")
    return tuple(max(axis, default=1) for axis in reversed(lengths))


def flattened(values: Any, shape: tuple[int, ...]) -> NDArray[Any]:
    """A value for each variant, or one for them all."""
    return np.reshape(values if np.size(values) == 1 else np.broadcast_to(values, shape), -1)


def _numbers(name: str, values: Any, kinds: str, wanted: str) -> NDArray[Any]:
    if np.ma.is_masked(values):
        raise InputError([Fault((name,), "has masked values. Fill them, or leave them out.")])
    try:
        array: NDArray[Any] = np.asarray(values)
    except (TypeError, ValueError):
        array = np.array(None)
    if array.size and array.dtype.kind not in kinds:
        raise InputError([Fault((name,), f"must be {wanted}, in rows of equal length.")])
    require_memory(8 * array.size, f"an array like {name}", "Work in parts.")
    return array if array.dtype.kind in kinds else np.empty(array.shape, int)


def _refusal(name: str, wrong: Any, message: str) -> InputError:
    first = np.unravel_index(np.argmax(wrong), np.shape(wrong))
    return InputError([Fault((name, *map(int, first)), message)])
