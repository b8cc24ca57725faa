"""Exact derivatives of expressions, and from them the Jacobian of a model's flows. SymPy is not needed for these."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from compartments.expressions import Expression, as_expression
from compartments.model import Model
from ode.system import Array

ZERO, ONE = as_expression(0), as_expression(1)


def _node(op: str, *args: Expression | float) -> Expression:
    return Expression(op, tuple(map(as_expression, args)))


def _plus(left: Expression, right: Expression) -> Expression:
    return right if left == ZERO else left if right == ZERO else _node("+", left, right)


def _times(left: Expression, right: Expression) -> Expression:
    return ZERO if ZERO in (left, right) else right if left == ONE else left if right == ONE else left * right


# The partial derivatives of each operation, with respect to each of its arguments. Jumps count as flat.
_PARTIALS: dict[str, Callable[..., tuple[Expression | float, ...]]] = {
    "+": lambda a, b: (1, 1),
    "-": lambda a, b: (1, -1),
    "*": lambda a, b: (b, a),
    "/": lambda a, b: (ONE / b, _node("neg", a / b / b)),
    "^": lambda a, b: (b * _node("^", a, _node("-", b, 1)), _node("^", a, b) * _node("log", a)),
    "neg": lambda a: (-1,),
    "exp": lambda a: (_node("exp", a),),
    "log": lambda a: (ONE / a,),
    "log10": lambda a: (ONE / a / math.log(10),),
    "sqrt": lambda a: (ONE / _node("sqrt", a) / 2,),
    "sin": lambda a: (_node("cos", a),),
    "cos": lambda a: (_node("neg", _node("sin", a)),),
    "tan": lambda a: (_node("^", _node("cos", a), -2),),
    "atan": lambda a: (ONE / _node("+", 1, a * a),),
    "sinh": lambda a: (_node("cosh", a),),
    "cosh": lambda a: (_node("sinh", a),),
    "tanh": lambda a: (_node("^", _node("cosh", a), -2),),
    "abs": lambda a: (_node("-", _node("step", a) * 2, 1),),
    "floor": lambda a: (0,),
    "ceil": lambda a: (0,),
    "step": lambda a: (0,),
    "min": lambda a, b: _either(_node("-", b, a)),
    "max": lambda a, b: _either(_node("-", a, b)),
}


def _either(margin: Expression) -> tuple[Expression, Expression]:
    first = _node("step", margin)
    return first, _node("-", 1, first)


def differentiate(expression: Expression, *names: str) -> Expression:
    """The derivative when all of ``names`` rise together, as a compartment and ``total`` do."""
    if not any(name in expression.names for name in names):
        return ZERO
    if expression.op == "name":
        return ONE
    result = ZERO
    for partial, arg in zip(_PARTIALS[expression.op](*expression.args), expression.args, strict=True):
        result = _plus(result, _times(as_expression(partial), differentiate(arg, *names)))
    return result


@lru_cache(maxsize=64)
def _gradients(formulas: tuple[Expression, ...], names: tuple[str, ...]) -> list[tuple[int, int, Expression]]:
    entries = ((i, j, differentiate(f, name, "total")) for i, f in enumerate(formulas) for j, name in enumerate(names))
    return [entry for entry in entries if entry[2] != ZERO]


class Formulas:
    """Expressions as functions of the state, with their Jacobian; a model's flows unless others are given.

    A state's *last* axis runs over the compartments, so that a stack of states gives a stack of matrices.
    Schedules are ignored: pass ``model.at(time)``.
    """

    def __init__(self, model: Model, formulas: Sequence[Expression] | None = None) -> None:
        self.names = tuple(model.compartments)
        self.parameters: Mapping[str, Any] = model.parameters
        self._formulas = tuple(model.scaled_flows.values() if formulas is None else formulas)
        self._gradients = _gradients(self._formulas, self.names)

    def _scope(self, time: Any, state: Array) -> dict[str, Any]:
        counts = {name: state[..., index] for index, name in enumerate(self.names)}
        return {**self.parameters, **counts, "total": state.sum(axis=-1), "t": time}

    def values(self, time: Any, state: Array) -> Array:
        scope = self._scope(time, state)
        values = np.empty((*state.shape[:-1], len(self._formulas)))
        for index, formula in enumerate(self._formulas):
            values[..., index] = formula.evaluate(scope)
        return values

    def jacobian(self, time: Any, state: Array) -> Array:
        """d formula (row) / d compartment (column). The ODE's Jacobian is the stoichiometry times that of the flows."""
        scope = self._scope(time, state)
        matrix = np.zeros((*state.shape[:-1], len(self._formulas), len(self.names)))
        for row, column, gradient in self._gradients:
            matrix[..., row, column] = gradient.evaluate(scope)
        undefined = np.isnan(matrix)
        return np.where(undefined, self._from_above(time, state), matrix) if undefined.any() else matrix

    def _from_above(self, time: Any, state: Array) -> Array:
        """One-sided slopes, for an empty compartment at which the chain rule gives 0 times infinity."""
        step = 1e-9 * np.maximum(np.abs(state).sum(axis=-1, keepdims=True), 1e-100)
        here = self.values(time, state)
        with np.errstate(all="ignore"):
            slopes = [(self.values(time, state + step * unit) - here) / step for unit in np.eye(len(self.names))]
        return np.stack(slopes, axis=-1)
