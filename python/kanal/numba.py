"""Import this to call kanal's element-wise functions inside code that numba compiles.

There they take numbers and one-dimensional arrays, and no `out` or `threads`. An impossible value
gives NaN, because an exception cannot leave a parallel loop.
"""

import inspect
from collections.abc import Callable
from typing import Any, get_args

import numpy as np
from llvmlite.binding import add_symbol
from numba import literal_unroll, types
from numba.extending import get_cython_function_address, overload, register_jitable

import kanal
from kanal.base.constants import WATER_VISCOSITY
from kanal.sludge.flow import Turbulence
from kanal.venting import VENTING_METHODS

__all__: list[str] = []

_TURBULENCE = get_args(Turbulence)
_VENTING_ROUGHNESS = inspect.signature(kanal.self_venting_velocity).parameters["roughness"].default


def _define_symbol(name: str) -> None:
    """Code from numba's cache calls by name, and is not typed again, so this is done on import."""
    add_symbol(f"kanal_{name}", get_cython_function_address("kanal_core.functions", name))


def _external(name: str, signature: Any) -> Any:
    return types.ExternalFunction(f"kanal_{name}", signature)


_define_symbol("evaluate")
_evaluate = _external(
    "evaluate",
    types.intc(types.voidptr, types.voidptr, types.uintp, types.voidptr, types.uintp, types.intc),
)


def _call(name: str, arguments: tuple[Any, ...], method: int | None) -> Any:
    """Exists in compiled code only, where `_call_for` gives it a body."""


def _column(value: Any) -> Any:
    """In compiled code only: contiguous doubles, of which a number is one."""


def _call_for(name: Any, arguments: Any, method: Any) -> Any:
    if not isinstance(name, types.StringLiteral):
        return None
    real = (types.Float, types.Integer)
    if all(isinstance(kind, real) for kind in arguments):
        doubles = [types.float64] * len(arguments)
        if method == types.none:
            plain = _external(name.literal_value, types.float64(*doubles))
            return lambda name, arguments, method: plain(*arguments)
        chosen = _external(name.literal_value, types.float64(*doubles, types.intc))
        return lambda name, arguments, method: chosen(*(arguments + (method,)))  # noqa: RUF005
    if all(
        isinstance(kind, real)
        or (isinstance(kind, types.Array) and kind.ndim == 1 and isinstance(kind.dtype, real))
        for kind in arguments
    ):
        return _on_arrays(np.frombuffer(name.literal_value.encode() + b"\0", np.uint8))
    return None


def _on_arrays(spelling: Any) -> Any:
    def call(name: Any, arguments: Any, method: Any) -> Any:
        columns = []
        for argument in literal_unroll(arguments):
            columns.append(_column(argument))
        return _on_columns(spelling, columns, 0 if method is None else method)

    return call


def _on_columns(spelling: Any, columns: list[Any], method: int) -> Any:
    """A function of its own, so that its caller keeps `columns` alive behind their addresses."""
    rows, count = np.empty((len(columns), 2), np.intp), 1  # each an Argument of functions.pxd
    for index, column in enumerate(columns):
        if len(column) != 1 and count not in (1, len(column)):
            raise ValueError("kanal: the arrays differ in length.")
        count = count if len(column) == 1 else len(column)
        rows[index, 0], rows[index, 1] = column.ctypes.data, len(column) != 1
    out = np.empty(count)
    _evaluate(spelling.ctypes, rows.ctypes, len(rows), out.ctypes, count, method)
    return out


def _column_for(value: Any) -> Any:
    if isinstance(value, types.Array):
        return lambda value: value.astype(np.float64).ravel()
    return lambda value: np.full(1, value, np.float64)


def _position(method: str, known: tuple[str, ...]) -> int:
    if method not in known:
        raise ValueError("kanal: the method is unknown.")
    return known.index(method)


overload(_call, prefer_literal=True, strict=False)(_call_for)
overload(_column, strict=False)(_column_for)
register_jitable(_on_columns)
register_jitable(_position)


def _compiled(body: Callable[..., Any]) -> None:
    """Makes `body` the compiled form of kanal's function of the same name."""
    name = body.__name__.lstrip("_")
    _define_symbol(name)
    overload(getattr(kanal, name), strict=False)(lambda *_, **__: body)


@_compiled
def _colebrook(reynolds: Any, relative_roughness: Any) -> Any:
    return _call("colebrook", (reynolds, relative_roughness), None)


@_compiled
def _friction_factor(reynolds: Any, relative_roughness: Any) -> Any:
    return _call("friction_factor", (reynolds, relative_roughness), None)


@_compiled
def _head_loss(
    flow: Any, bore: Any, length: Any, roughness: Any, viscosity: Any = WATER_VISCOSITY
) -> Any:
    return _call("head_loss", (flow, bore, length, roughness, viscosity), None)


@_compiled
def _head_loss_slope(
    flow: Any, bore: Any, length: Any, roughness: Any, viscosity: Any = WATER_VISCOSITY
) -> Any:
    return _call("head_loss_slope", (flow, bore, length, roughness, viscosity), None)


@_compiled
def _flow_from_loss(
    loss: Any, bore: Any, length: Any, roughness: Any, viscosity: Any = WATER_VISCOSITY
) -> Any:
    return _call("flow_from_loss", (loss, bore, length, roughness, viscosity), None)


@_compiled
def _bore_from_loss(
    flow: Any, loss: Any, length: Any, roughness: Any, viscosity: Any = WATER_VISCOSITY
) -> Any:
    return _call("bore_from_loss", (flow, loss, length, roughness, viscosity), None)


@_compiled
def _hazen_williams_loss(flow: Any, bore: Any, length: Any, hazen_williams_c: Any) -> Any:
    return _call("hazen_williams_loss", (flow, bore, length, hazen_williams_c), None)


@_compiled
def _manning_loss(flow: Any, bore: Any, length: Any, manning_n: Any) -> Any:
    return _call("manning_loss", (flow, bore, length, manning_n), None)


@_compiled
def _local_loss(flow: Any, bore: Any, loss_coefficient: Any) -> Any:
    return _call("local_loss", (flow, bore, loss_coefficient), None)


@_compiled
def _water_viscosity(temperature: Any) -> Any:
    return _call("water_viscosity", (temperature,), None)


@_compiled
def _sludge_pressure_gradient(
    flow: Any,
    bore: Any,
    density: Any,
    yield_stress: Any,
    consistency: Any,
    flow_index: Any,
    turbulence: str = _TURBULENCE[0],
) -> Any:
    values = (flow, bore, density, yield_stress, consistency, flow_index)
    return _call("sludge_pressure_gradient", values, _position(turbulence, _TURBULENCE))


@_compiled
def _self_venting_velocity(
    bore: Any,
    slope: Any,
    method: str = VENTING_METHODS[0],
    roughness: Any = _VENTING_ROUGHNESS,
    viscosity: Any = WATER_VISCOSITY,
) -> Any:
    values = (bore, slope, roughness, viscosity)
    return _call("self_venting_velocity", values, _position(method, VENTING_METHODS))
