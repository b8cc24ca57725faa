"""Stepping any system derived from a model through time, and noticing when that fails."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy import integrate

from compartments.errors import InputError, number, unknown
from compartments.model import Model
from ode.rk4 import RK4
from ode.system import Array

Derivative = Callable[[float, Array], Array]
METHODS = {"LSODA": integrate.LSODA, "Radau": integrate.Radau, "RK45": integrate.RK45, "RK4": RK4}
TOLERANCE = 1e-10
MOST_STEPS = 200_000
HUGE = 1e150


class BlowUp(InputError):
    """The solution, or the method that follows it, left the finite numbers."""


def integrate_periods(
    model: Model,
    system: Callable[[Model], Derivative],
    start: Array,
    *,
    method: str = "LSODA",
    step: float | None = None,
    check: Callable[[float, Array], None] | None = None,
) -> integrate.OdeSolution:
    """Solve y' = system(model)(t, y) to the horizon, starting afresh wherever a schedule changes a parameter.

    LSODA switches between stiff and non-stiff methods by itself. ``check`` sees the end of every step.
    """
    method, options = _options(model, method, step)
    times, pieces, state = [0.0], [], np.array(start, float)
    for period in model.periods:
        if period.start >= model.horizon:
            break
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            stop = min(period.stop, model.horizon)
            solver = METHODS[method](system(period.model), period.start, state, stop, **options)
            while solver.status == "running":
                _take_step(solver, method, step, len(pieces))
                if check:
                    check(solver.t, solver.y)
                if solver.t > times[-1]:
                    times.append(solver.t)
                    pieces.append(solver.dense_output())
        state = solver.y
    return integrate.OdeSolution(times, pieces)


def _options(model: Model, method: str, step: float | None) -> tuple[str, dict[str, float]]:
    spelled = {name.lower(): name for name in METHODS}
    if method.lower() not in spelled:
        raise InputError(unknown("method", method, METHODS))
    method = spelled[method.lower()]
    if (method == "RK4") != (step is not None):
        raise InputError("RK4 needs a step size (--step)" if step is None else "only RK4 takes a step size (--method)")
    if step is None:
        return method, {"rtol": TOLERANCE, "atol": TOLERANCE * 1e-4 * min(model.population or 1, 1e4)}
    if model.horizon / number(step, "the step", positive=True) > MOST_STEPS:
        raise InputError(f"a step of {step:g} needs more than {MOST_STEPS:,} steps to reach {model.horizon:g}")
    return method, {"step": step}


def _take_step(solver: integrate.OdeSolver, method: str, step: float | None, taken: int) -> None:
    if taken > MOST_STEPS:
        raise InputError(
            f"{method} took {MOST_STEPS:,} steps and reached only t = {solver.t:.4g}: "
            "the system is too stiff for this method, or a flow switches on and off without end"
        )
    before = solver.t
    solver.step()
    stalled = solver.t == before and solver.status == "running" and method != "LSODA"
    if solver.status == "failed" or stalled or not np.all(np.abs(solver.y) < HUGE):
        raise blow_up(before, step)


def blow_up(time: float, step: float | None) -> BlowUp:
    if step is None:
        return BlowUp(f"the ODE blows up near t = {time:.4g}: it grows without bound there; use a shorter horizon")
    return BlowUp(
        f"RK4 with a step of {step:g} blows up near t = {time:.4g}; use a smaller step, or the default method"
    )
