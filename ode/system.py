"""The mean-field system of a declaration: dX/dt = S f(X, t), with stoichiometry S and flows f."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compartments.expressions import Expression, evaluate_all
from compartments.model import Model

Array = NDArray[np.float64]


def stoichiometry(model: Model) -> Array:
    """What one event of each transition (column) adds to each compartment (row)."""
    moves = model.transitions.values()
    return np.array([[(m.target == name) - (m.source == name) for m in moves] for name in model.compartments], float)


class MeanField:
    """A model's flows and outputs as functions of time and state, at its present parameters (schedules apart).

    A state is a vector in the order of the compartments, or a matrix with one such column for each time.
    """

    def __init__(self, model: Model) -> None:
        self.names = tuple(model.compartments)
        self.start = np.array(list(model.compartments.values()))
        self.stoichiometry = stoichiometry(model)
        self._flows = [flow.substitute(model.parameters) for flow in model.scaled_flows.values()]
        self._outputs = [output.substitute(model.parameters) for output in model.scaled_outputs.values()]

    def _evaluate(self, formulas: Iterable[Expression], time: Any, state: Array) -> Array:
        values = dict(zip(self.names, state, strict=True), total=state.sum(axis=0), t=time)
        rows = evaluate_all(formulas, values)
        if state.ndim == 1:
            return np.array(rows, float)
        return np.array([np.broadcast_to(row, state.shape[1:]) for row in rows], float).reshape(-1, *state.shape[1:])

    def flows(self, time: Any, state: Array) -> Array:
        flows = self._evaluate(self._flows, time, state)
        if np.isnan(flows).any():  # a solver's trial step may dip below zero, where a root or a power is undefined
            flows = self._evaluate(self._flows, time, np.maximum(state, 0))
        return flows

    def outputs(self, time: Any, state: Array) -> Array:
        return self._evaluate(self._outputs, time, state)

    def derivative(self, time: Any, state: Array) -> Array:
        return self.stoichiometry @ self.flows(time, state)
