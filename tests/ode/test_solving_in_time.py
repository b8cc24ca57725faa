import math

import numpy as np
import pytest

from compartments import InputError, Model, load
from compartments.timing import cut_times
from ode.solving import Trajectory

ROOT_PI = math.sqrt(math.pi)


def arrivals(flow, **more):
    return Model(horizon=100, compartments={"X": 0}, transitions={"in": {"to": "X", "flow": flow}}, **more)


def final(model, name="X", **options):
    return Trajectory(model, **options).curves(np.array([model.horizon]))[name][0]


@pytest.mark.parametrize("method", ["LSODA", "RK45"])
@pytest.mark.parametrize(("centre", "width"), [(50, 1e-2), (37.123, 1), (37.123, 1e-5), (50, 1e-8), (37.123, 1e-11)])
@pytest.mark.filterwarnings("ignore:the pulse at")
def test_a_smooth_pulse(centre, width, method):
    model = arrivals(f"exp(-((t - {centre})/{width})^2)/{width}")
    assert final(model, method=method) == pytest.approx(ROOT_PI, rel=1e-8 + 20 * math.ulp(centre) / width)


@pytest.mark.parametrize("options", [{}, {"method": "RK45"}, {"method": "RK4", "step": 1}])
@pytest.mark.parametrize("width", [1e-2, 1e-7, 1e-12])
@pytest.mark.filterwarnings("ignore:the model changes within", "ignore:the pulse at")
def test_a_square_pulse(width, options):
    model = arrivals(f"step(t - 50)*step({50 + width!r} - t)/{width}")
    assert final(model, **options) == pytest.approx(1, rel=1e-9 + 2 * math.ulp(50) / width)


@pytest.mark.parametrize(
    ("flow", "expected"),
    [
        ("0.3*t", 0.3 * 100**2 / 2),
        ("step(t - 99.999)", 0.001),
        ("max(0, t - 90)^2", 1000 / 3),
        ("t + 100*exp(-((t - 61.7)/0.01)^2)", 5000 + ROOT_PI),
        ("max(0, 1 - abs(t - 61.7)/0.001)", 0.001),
        ("max(t, 71.7 - 1000*abs(t - 61.7))", 5000 + 5 * (10 / 1001 + 10 / 999)),
        ("tanh((t - 61.7)/0.0001) - tanh((t - 61.71)/0.0001)", 0.02),
        ("1/(1 + exp((61.7 - t)/0.0001))/(1 + exp((t - 61.71)/0.0001))", 0.01),
        ("1/(1 + ((t - 61.7)/0.001)^2)", 0.001 * (math.atan(61700) + math.atan(38300))),
        ("exp(-(t*t - 123.4*t + 61.7^2)/0.01)", 0.1 * ROOT_PI),
        ("step(0.001 - (t/10 - floor(t/10)))", 0.1),
        ("max(0, sin(t/10) - 0.9999)", 40 * (math.sqrt(1 - 0.9999**2) - 0.9999 * math.acos(0.9999))),
        ("exp(-((1 + 0*X)*(t - 61.7)/0.01)^2)", 0.01 * ROOT_PI),
        ("sin(t)^2 + cos(t)^2", 100),
    ],
)
def test_closed_forms(flow, expected):
    assert final(arrivals(flow)) == pytest.approx(expected, rel=1e-7)


def test_a_pulse_that_multiplies_a_count():
    moves = {"out": {"from": "X", "flow": "k*X*step(t - when)*step(when + 0.01 - t)"}}
    model = Model(horizon=100, compartments={"X": 100}, parameters={"k": 70, "when": 50}, transitions=moves)
    assert final(model) == pytest.approx(100 * math.exp(-0.7))
    assert final(model.with_population(1000)) == pytest.approx(1000 * math.exp(-0.7))
    assert final(model.with_schedule(when=[(60, 80)])) == pytest.approx(100 * math.exp(-1.4))


def test_a_pulse_in_an_output_is_summed_and_is_its_peak():
    model = arrivals("1", outputs={"cost": "X*exp(-((t - 61.7)/0.001)^2)"})
    assert final(model, "cumulative cost") == pytest.approx(61.7 * 0.001 * ROOT_PI)
    assert Trajectory(model).peak("cost") == pytest.approx((61.7, 61.7))


def test_a_schedule_starts_and_stops_a_flow_at_once():
    model = arrivals("a", parameters={"a": 0}, outputs={"rate": "a"}).with_schedule(a=[(50, 1e6), (50.000001, 0)])
    curves = Trajectory(model).curves(np.array([0, 50, 50.000001, 100]))
    assert curves["X"] == pytest.approx([0, 0, 1, 1], abs=1e-7)
    assert list(curves["rate"]) == [0, 1e6, 0, 0]


def test_cut_times():
    assert cut_times(load("muguka")) == [0, 100]
    assert cut_times(arrivals("2*t + 1")) == [0, 100]
    assert cut_times(load("muguka").with_schedule(q=[(5, 0), (500, 1)])) == [0, 5, 100]
    assert cut_times(arrivals("step(t - 7.3)*step(8 - t)")) == [0, 7.3, math.nextafter(8, 9), 100]


def test_rk4_warns_of_a_pulse_narrower_than_its_step():
    with pytest.warns(UserWarning, match="within one RK4 step near t = 49.99"):
        final(arrivals("exp(-((t - 50)/0.01)^2)"), method="RK4", step=1)


@pytest.mark.parametrize("flow", ["1 + sin(10000*t)", "floor(1e6*t)"])
def test_endless_oscillation_is_refused(flow):
    with pytest.raises(InputError, match="rises or falls more than"):
        final(arrivals(flow))
