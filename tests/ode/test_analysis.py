import json
import math

import numpy as np
import pytest
from scipy.optimize import brentq
from support.textbook import build, deaths, host_vector, peer_relapse, seir, sir

import ode
from compartments import Model, load
from compartments.parsing import parse
from ode.analysis.bifurcations import bifurcation
from ode.analysis.bounds import bound, negative_flows
from ode.analysis.dynamics import Dynamics
from ode.analysis.equilibria import equilibria
from ode.analysis.stability import routh_table
from ode.system import MeanField


def endemic_equilibrium(model):
    stable = [each for each in equilibria(model) if each.stable and each.kind == "endemic"]
    return stable[-1] if stable else None


def counts(point):
    return list(point.state.values())


@pytest.fixture(scope="module")
def muguka():
    return ode.analyze(load("muguka"))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("muguka", [104.22036, 34.380217, 1.138418, 0.755587]),
        ("khat-scaled", [2560.787, 234.5558, 93.80273, 8.673201, 71.65806]),
        ("khat", [0.799475, 0.113016, 0.045776, 0.004284, 0.037449]),
    ],
)
def test_equilibria_of_the_papers(name, expected):
    free, endemic = equilibria(load(name))
    assert (free.kind, free.stable, endemic.kind, endemic.stable) == ("use-free", False, "endemic", True)
    assert counts(endemic) == pytest.approx(expected, rel=1e-6, abs=5e-7)


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        ("column1", [-1.871484, -0.963567, -0.387499, -0.3234]),
        ("column4", [-2.221970, -1.494748, -0.3234, 0.136518]),
    ],
)
def test_eigenvalues_of_khat(scenario, expected):
    assert equilibria(load("khat").with_scenario(scenario))[0].eigenvalues == pytest.approx(expected, abs=1e-6)
    with_habitual = equilibria(load("khat-scaled").with_scenario(scenario))[0].eigenvalues
    assert with_habitual == pytest.approx(sorted([*expected, -0.3234]), abs=1e-6)


def test_equilibria_far_smaller_than_the_start():
    assert endemic_equilibrium(load("nerap")) is None
    model = load("nerap").with_parameters(m2=12)
    assert counts(endemic_equilibrium(model))[0] == pytest.approx(0.0015875 / 0.066 / 1.994146, rel=1e-6)


def test_closed_populations_keep_their_totals():
    assert counts(endemic_equilibrium(seir()))[0] == pytest.approx(1000 / ode.r0(seir()))
    assert sum(counts(endemic_equilibrium(host_vector()))[:2]) == pytest.approx(1000)
    free, final = equilibria(sir())
    left = brentq(lambda s: s - 990 * math.exp(-3 * (1000 - s) / 1000), 0, 900)
    assert (free.stability, final.stability, final.reached) == ("unstable", "neutral", True)
    assert counts(final) == pytest.approx([left, 0, 1000 - left], rel=1e-5)


def test_equilibria_with_only_one_of_two_drugs():
    arrows = ["- S 10", "S A 0.0003*S*A A", "S B 0.0004*S*B B", *deaths("A B", "0.1"), "S - 0.01*S"]
    found = equilibria(build({"S": 900, "A": 50, "B": 50}, {}, *arrows))
    assert [(round(each.state["S"]), each.stable) for each in found] == [(1000, False), (333, False), (250, True)]


def relapse_quadratic(beta, rho=2, gamma=0.3, mu=0.05):
    """In shares, beta mu/(beta a + mu) + rho gamma a/(rho a + mu) = gamma + mu at an endemic equilibrium."""
    return beta * rho, beta * (gamma + mu) + rho * (mu - beta), mu * (gamma + mu - beta)


@pytest.mark.parametrize("size", [1e-4, 1e3, 1e9])
@pytest.mark.parametrize("beta", [0.125, 0.2, 0.34999])
def test_both_branches_of_a_backward_bifurcation(size, beta):
    model = peer_relapse(size, beta=beta / size)
    found = equilibria(model)
    assert ode.r0(model) < 1
    assert [each.stable for each in found] == [True, False, True]
    assert [each.state["A"] / size for each in found[1:]] == pytest.approx(sorted(np.roots(relapse_quadratic(beta))))


def test_the_diagram_finds_the_fold_and_the_direction():
    diagram = bifurcation(peer_relapse(1))
    fold = brentq(lambda b: relapse_quadratic(b)[1] ** 2 - 4 * math.prod(relapse_quadratic(b)[::2]), 0.07, 0.3)
    assert (diagram.parameter, diagram.direction, diagram.threshold) == ("beta", "backward", pytest.approx(0.35))
    assert [(each.value, each.r0) for each in diagram.folds] == [pytest.approx((fold, fold / 0.35))]
    (branch,) = diagram.branches
    assert np.polyval(relapse_quadratic(branch.values), branch.users) == pytest.approx(0, abs=1e-9)
    assert (branch.stable == (branch.users > diagram.folds[0].users)).all()


@pytest.mark.parametrize(("factor", "direction"), [(0.95, "forward"), (1.05, "backward")])
def test_the_direction_turns_where_theory_says(factor, direction):
    assert bifurcation(peer_relapse(1, rho=factor * 0.35**2 / 0.3)).direction == direction


def test_routh_table_counts_unstable_roots():
    assert routh_table(np.array([1.0, 2, 3, 4, 5])) == [[1, 3, 5], [2, 4], [1, 5], [-6], [5]]
    rng = np.random.default_rng(0)
    for coefficients in [[1, 1, 2, 2, 3], [1, 1, -1, -1], *(np.poly(rng.normal(size=(5, 5))) for _ in range(30))]:
        column = np.array([row[0] for row in routh_table(np.array(coefficients, float))])
        assert (np.diff(np.sign(column)) != 0).sum() == (np.roots(coefficients).real > 0).sum()


def test_long_run_cost_its_elasticities_and_its_derivative(muguka):
    model, cost = muguka.model, muguka.summary()["outputs"]["cost"]
    assert cost["long_run"] == pytest.approx(50 * 34.380217 + 30 * 1.138418)
    assert cost["elasticities"]["beta"] == pytest.approx(1 / (9.595054 - 1), rel=1e-6)
    assert cost["elasticities"]["c1"] + cost["elasticities"]["c2"] == pytest.approx(1)
    state = np.array([500.0, 200, 30, 7])
    values = {**model.parameters, **dict(zip(model.compartments, state, strict=True))}
    along_flow = MeanField(model).derivative(0, state) @ [0, 50, 30, 0]
    assert parse(cost["derivative"]["text"]).evaluate(values) == pytest.approx(along_flow)


def test_bounds(muguka):
    assert (muguka.bound.value, muguka.formulas["bound"].text, muguka.warnings) == (1000, "Lambda/mu", [])
    assert "far outside the region total <= 0.02405" in ode.analyze(load("nerap")).warnings[0]
    kinds = [bound(Dynamics(model)).kind for model in (sir(), seir(), load("khat").with_parameters(birth=0.05))]
    assert kinds == ["constant", "constant", "never rises"]
    assert bound(Dynamics(host_vector())).value == pytest.approx(11000)
    logistic = Dynamics(build({"X": 5}, {}, "- X X*(1-X/80)", "X - X/2"))
    assert (bound(logistic).value, bound(logistic).exact) == (pytest.approx(40), False)
    assert (negative_flows(logistic, 40), negative_flows(logistic, 100)) == ([], ["move0"])


def test_a_growing_population_gets_both_thresholds_and_no_bound():
    text = str(ode.analyze(load("khat")))
    assert "R0 = 1.210565: above 1, the share of users grows" in text
    assert "2.062817: above 1, the number of users grows" in text
    assert "The total has no bound" in text


@pytest.mark.parametrize(
    ("arrows", "sentence", "rest"),
    [
        (["S A S", "A S 3*A"], "No transition names its peers", 25),
        (["S A S", "S A S*A/100 A", "A S 3*A"], "no use-free state", 100 * (math.sqrt(13) - 3) / 2),
    ],
)
def test_parts_that_do_not_apply_become_a_sentence(arrows, sentence, rest):
    result = ode.analyze(build({"S": 99, "A": 1}, {}, *arrows))
    summary = json.loads(json.dumps(result.summary()))
    assert (summary["r0"], summary["elasticities"]) == (None, {})
    assert sentence in " ".join(str(result).split())
    assert [(each["state"]["A"], each["stable"]) for each in summary["equilibria"]] == [(pytest.approx(rest), True)]


def test_overriding_the_users_gives_the_papers_r0_and_a_warning():
    result = ode.analyze(Model(**load("muguka").to_dict() | {"users": ["A"]}))
    assert result.r0 == pytest.approx(8.064516)
    assert "People in R become users" in result.warnings[0]


def test_names_that_sympy_or_python_would_take():
    arrows = ["E pi lambda*E*pi/N pi", "pi E α*pi"]
    result = ode.analyze(build({"E": 90, "pi": 10}, {"lambda": 2, "N": 100, "α": 0.5}, *arrows, outputs={"I": "pi"}))
    assert (result.r0, result.formulas["r0"].text) == (pytest.approx(4), "lambda*total/(N*α)")
