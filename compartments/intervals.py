"""Interval arithmetic (Moore 1966): bounds on a formula, given bounds on its names."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from compartments.expressions import OPERATIONS, Expression

Interval = tuple[Any, Any]
_RISING = ("exp", "atan", "sinh", "tanh", "floor", "ceil", "step", "+", "min", "max")


def enclose(formula: Expression, bounds: Mapping[str, Interval]) -> Interval:
    """The lowest and highest values that ``formula`` can take, up to rounding. Bounds may be arrays.

    The enclosure is wider than the true range where a name occurs twice. Values that are undefined are left out.
    """
    if formula.op == "number":
        return np.float64(formula.value), np.float64(formula.value)
    if formula.op == "name":
        return bounds[formula.name]
    with np.errstate(all="ignore"):
        return _apply(formula.op, *(enclose(arg, bounds) for arg in formula.args))


def _apply(op: str, *args: Interval) -> Interval:
    function, (low, high) = OPERATIONS[op], args[0]
    if op in _RISING:
        return function(*(arg[0] for arg in args)), function(*(arg[1] for arg in args))
    if op in ("log", "log10", "sqrt"):
        return function(np.maximum(low, 0)), function(np.maximum(high, 0))
    if op in ("abs", "cosh"):
        return _hull(function(low), function(high), function(np.clip(0, low, high)))
    if op == "neg":
        return -high, -low
    if op == "-":
        return low - args[1][1], high - args[1][0]
    if op in ("sin", "cos"):
        crest = np.pi / 2 * (op == "sin")
        least, most = _hull(function(low), function(high))
        return (
            np.where(_passes(low, high, crest + np.pi, 2 * np.pi), -1, least),
            np.where(_passes(low, high, crest, 2 * np.pi), 1, most),
        )
    if op == "tan":
        return _unbounded(_passes(low, high, np.pi / 2, np.pi), (function(low), function(high)))
    if op == "^":
        return _power(*args)
    corners = _hull(*(function(left, right) for left in args[0] for right in args[1]))
    return _unbounded((args[1][0] <= 0) & (args[1][1] >= 0), corners) if op == "/" else corners


def _power(base: Interval, exponent: Interval) -> Interval:
    nearest_zero = np.clip(0, *base)
    corners = _hull(*(np.power(value, power) for value in (*base, nearest_zero) for power in exponent))
    return _unbounded((base[0] < 0) & (base[1] >= 0) & (exponent[0] < 0), corners)


def _hull(*values: Any) -> Interval:
    stacked = np.array(np.broadcast_arrays(*values))
    return np.fmin.reduce(stacked), np.fmax.reduce(stacked)


def _passes(low: Any, high: Any, phase: float, period: float) -> Any:
    return np.ceil((low - phase) / period) <= np.floor((high - phase) / period)


def _unbounded(where: Any, otherwise: Interval) -> Interval:
    return np.where(where, -np.inf, otherwise[0]), np.where(where, np.inf, otherwise[1])
