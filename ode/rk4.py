"""The classical fixed-step Runge-Kutta method, which SciPy lacks and which papers often use."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import DenseOutput, OdeSolver

from ode.system import Array


class RK4(OdeSolver):
    """Steps of one size, the last cut short. Values between steps come from cubic Hermite interpolation."""

    t: float
    y: Array

    def __init__(self, fun: Callable[[float, Array], Array], t0: float, y0: Array, t_bound: float, step: float) -> None:
        super().__init__(fun, t0, y0, t_bound, vectorized=False)
        self.origin, self.size, self.taken = t0, step, 0
        self.slope = self.fun(t0, self.y)

    def _step_impl(self) -> tuple[bool, None]:
        self.taken += 1
        end = self.origin + self.taken * self.size
        end = self.t_bound if end > self.t_bound - 1e-9 * self.size else end
        t, y, h, k1 = self.t, self.y, end - self.t, self.slope
        k2 = self.fun(t + h / 2, y + h / 2 * k1)
        k3 = self.fun(t + h / 2, y + h / 2 * k2)
        k4 = self.fun(end, y + h * k3)
        self.t, self.y = end, y + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        self.slope = self.fun(end, self.y)
        self.ends = np.column_stack([y, h * k1, self.y, h * self.slope])
        return True, None

    def _dense_output_impl(self) -> DenseOutput:
        return _Hermite(self.t_old, self.t, self.ends)


class _Hermite(DenseOutput):
    def __init__(self, t_old: float, t: float, ends: Array) -> None:
        super().__init__(t_old, t)
        self.ends = ends

    def _call_impl(self, t: Any) -> Array:
        s = (t - self.t_old) / (self.t - self.t_old)
        return self.ends @ np.array(
            [(1 + 2 * s) * (1 - s) ** 2, s * (1 - s) ** 2, s * s * (3 - 2 * s), s * s * (s - 1)]
        )
