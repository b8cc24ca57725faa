"""Exact derivatives of expressions, and from them the Jacobian of a model's flows. SymPy is not needed for these."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from compartments.expressions import OPERATIONS, Expression, as_expression
from compartments.model import Model
from ode.system import Array

Function = Callable[[Mapping[str, Any]], Any]
Gradient = tuple[int, int, Function]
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


def _function(expression: Expression) -> Function:
    """``expression.evaluate`` as nested closures, which are several times quicker than walking the tree each time."""
    if expression.op == "name":
        return operator.itemgetter(expression.name)
    if expression.op == "number":
        value = np.float64(expression.value)
        return lambda _: value
    operation, (first, *rest) = OPERATIONS[expression.op], map(_function, expression.args)
    if not rest:
        return lambda scope: operation(first(scope))
    second = rest[0]
    return lambda scope: operation(first(scope), second(scope))


@lru_cache(maxsize=64)
def _prepared(formulas: tuple[Expression, ...], names: tuple[str, ...]) -> tuple[list[Function], list[Gradient]]:
    slopes = ((i, j, differentiate(f, name, "total")) for i, f in enumerate(formulas) for j, name in enumerate(names))
    return list(map(_function, formulas)), [(i, j, _function(slope)) for i, j, slope in slopes if slope != ZERO]


class Formulas:
    """Expressions as functions of the state, with their Jacobian; a model's flows unless others are given.

    A state's *last* axis runs over the compartments, so that a stack of states gives a stack of matrices.
    Schedules are ignored: pass ``model.at(time)``.
    """

    def __init__(self, model: Model, formulas: Sequence[Expression] | None = None) -> None:
        self.names = tuple(model.compartments)
        self.parameters: Mapping[str, Any] = {name: np.float64(value) for name, value in model.parameters.items()}
        chosen = tuple(model.scaled_flows.values() if formulas is None else formulas)
        self._formulas, self._gradients = _prepared(chosen, self.names)

    def _scope(self, time: Any, state: Array) -> dict[str, Any]:
        counts = dict(zip(self.names, state.transpose(-1, *range(state.ndim - 1)), strict=True))
        return {**self.parameters, **counts, "total": state.sum(axis=-1), "t": np.float64(time)}

    def values(self, time: Any, state: Array) -> Array:
        scope = self._scope(time, state)
        values = np.empty((*state.shape[:-1], len(self._formulas)))
        with np.errstate(all="ignore"):
            for index, formula in enumerate(self._formulas):
                values[..., index] = formula(scope)
        return values

    def jacobian(self, time: Any, state: Array) -> Array:
        """d formula (row) / d compartment (column). The ODE's Jacobian is the stoichiometry times that of the flows."""
        scope = self._scope(time, state)
        matrix = np.zeros((*state.shape[:-1], len(self._formulas), len(self.names)))
        with np.errstate(all="ignore"):
            for row, column, gradient in self._gradients:
                matrix[..., row, column] = gradient(scope)
        undefined = np.isnan(matrix)
        return np.where(undefined, self._from_above(time, state), matrix) if undefined.any() else matrix

    def _from_above(self, time: Any, state: Array) -> Array:
        """One-sided slopes, for an empty compartment at which the chain rule gives 0 times infinity."""
        step = 1e-9 * np.maximum(np.abs(state).sum(axis=-1, keepdims=True), 1e-100)
        here = self.values(time, state)
        with np.errstate(all="ignore"):
            slopes = [(self.values(time, state + step * unit) - here) / step for unit in np.eye(len(self.names))]
        return np.stack(slopes, axis=-1)
