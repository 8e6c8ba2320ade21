"""Checks the arrays that a caller gives to a batch."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kanal.base.errors import Fault, InputError
from kanal.base.quantities import Range
from kanal.base.runtime import require_memory


def checked(name: str, values: Any, allowed: Range, *, whole: bool = False) -> NDArray[np.float64]:
    """Numbers within a range, as doubles. NaN passes."""
    array = _numbers(name, values, "fiub", "real numbers").astype(float, copy=False)
    ends = (np.fmin.reduce(array, None), np.fmax.reduce(array, None)) if array.size else ()
    for end in ends:
        if not np.isnan(end) and end not in allowed:
            raise _refusal(name, array == end, allowed.complaint(end))
    if whole and np.asarray(values).dtype.kind == "f" and (broken := array % 1 > 0).any():
        raise _refusal(name, broken, f"must be a whole number, not {array[broken][0]}.")
    return array


def indexes(name: str, values: Any, count: int, into: str) -> NDArray[Any]:
    array = _numbers(name, values, "iu", f"whole numbers that index {into}")
    if array.size and (array.min() < 0 or array.max() >= count):
        outside = (array < 0) | (array >= count)
        message = f"must index {into}, from 0 to {count - 1}, and is {array[outside][0]}."
        raise _refusal(name, outside, message)
    return array


def common_shape(**arrays: NDArray[Any]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"these shapes do not broadcast together: {shapes}.") from None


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
