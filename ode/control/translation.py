"""A formula's tree, rebuilt from CasADi's symbols."""

import operator
from collections.abc import Mapping
from typing import Any

import casadi

from compartments.expressions import Expression

_TINY = 1e-20


def _above_zero(base: Any) -> Any:
    """An optimiser's trial step may take a head count below zero, where a root or a logarithm is undefined."""
    return casadi.fmax(base, _TINY)


_OPERATIONS: dict[str, Any] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "neg": operator.neg,
    "/": lambda top, bottom: casadi.if_else(bottom == 0, 0, top / bottom),
    "^": operator.pow,
    "sqrt": lambda x: casadi.sqrt(_above_zero(x)),
    "log": lambda x: casadi.log(_above_zero(x)),
    "log10": lambda x: casadi.log10(_above_zero(x)),
    "abs": casadi.fabs,
    "min": casadi.fmin,
    "max": casadi.fmax,
    "step": lambda x: x >= 0,
    **{name: getattr(casadi, name) for name in ("exp", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")},
    **{name: getattr(casadi, name) for name in ("floor", "ceil")},
}


def translate(formula: Expression, values: Mapping[str, Any]) -> Any:
    if formula.op == "number":
        return casadi.SX(formula.value)
    if formula.op == "name":
        return values[formula.name]
    args = [translate(arg, values) for arg in formula.args]
    if formula.op == "^" and formula.args[1].op == "number" and not formula.args[1].value.is_integer():
        args[0] = _above_zero(args[0])
    elif formula.op == "^" and formula.args[1].op != "number":
        args[0] = _above_zero(casadi.fabs(args[0]))
    return _OPERATIONS[formula.op](*args)
