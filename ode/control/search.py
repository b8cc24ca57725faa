"""Finding the best schedule, and checking it with the ordinary solver."""

from collections.abc import Callable
from typing import NamedTuple

from compartments import fields
from compartments.errors import require
from ode.control.mesh import mesh_for
from ode.control.problem import Problem, Trial

AGREEMENT = 1e-5  # between the optimiser's total cost and the solver's, as a share of it
STAGES = 3
_TOLERANCES = (3e-3, 2e-4, 1e-5)  # of successive meshes


class Optimum(NamedTuple):
    """The best schedule found, beside the best constant effort and none. ``failure`` is empty if all converged.

    ``mismatch`` is the relative difference between the optimiser's total cost and the solver's.
    """

    best: Trial
    constant: Trial
    idle: Trial
    failure: str
    mismatch: float


class _Found(NamedTuple):
    trial: Trial
    failure: str
    mismatch: float


def optimise(problem: Problem, iterations: int, done: Callable[[], object] = lambda: None) -> Optimum:
    """The optimum is local, so each search begins from several places. ``done`` is called after each of the STAGES."""
    require("casadi", "control")
    idle = problem.trial(problem.constant(0))
    with fields.at("at full effort"):
        full = problem.trial(problem.constant(1))
    guesses = [idle, *(problem.trial(problem.affordable(problem.constant(level))) for level in (0.5, 1))]
    done()
    constant = _search(problem, guesses, [*guesses, full], iterations, constant=True)
    steady = min([*guesses, constant.trial], key=_total)
    done()
    varying = _search(problem, [steady, guesses[-1]], [idle, steady, full], iterations, constant=False)
    done()
    failure = varying.failure or (constant.failure and f"for constant effort, {constant.failure}")
    return Optimum(min(steady, varying.trial, key=_total), steady, idle, failure, varying.mismatch)


def _total(trial: Trial) -> float:
    return trial.total_cost


def _search(problem: Problem, guesses: list[Trial], known: list[Trial], iterations: int, *, constant: bool) -> _Found:
    """Optimise, solve the schedule afresh, and refine the mesh until the two agree."""
    from ode.control.collocation import Collocation

    for tolerance in _TOLERANCES:
        mesh = mesh_for(problem, [trial.trajectory for trial in known], tolerance)
        program = Collocation(problem, mesh, known, iterations, constant=constant)
        answer = min(map(program.solve, guesses), key=lambda answer: (not answer.converged, answer.total_cost))
        trial = problem.trial(answer.efforts)
        mismatch = abs(answer.total_cost - trial.total_cost) / (
            max(abs(trial.total_cost), 1e-3 * abs(known[0].total_cost)) or 1
        )
        if not answer.converged:
            return _Found(trial, f"IPOPT stopped with: {answer.status.replace('_', ' ').lower()}", mismatch)
        if mismatch <= AGREEMENT:
            return _Found(trial, "", mismatch)
        guesses, known = [trial], [*known, trial]
    return _Found(
        trial, f"its total cost is off the solver's by a share of {mismatch:.1g} on the finest mesh", mismatch
    )
