import pytest
from support.textbook import build, host_vector, seir, sir

import compartments
import ode
from ode.branching import generation_means, main_recruiter, takeoff_chances


@pytest.mark.parametrize(
    ("name", "changes", "index", "chance"),
    [("muguka", {}, "A", 0.895780), ("khat-scaled", {}, "Sigma", 0.173940), ("nerap", {"m2": 12}, "A", 0.498532)],
)
def test_the_papers_match_a_separate_calculation(name, changes, index, chance):
    model = compartments.load(name).with_parameters(**changes)
    assert main_recruiter(model) == index
    assert takeoff_chances(model)[index] == pytest.approx(chance, abs=1e-6)


@pytest.mark.parametrize("ratio", [0, 0.5, 1, 1.0001, 3])
def test_whittles_formula(ratio):
    chance = takeoff_chances(sir().with_parameters(beta=0.1 * ratio))["I"]
    assert chance == pytest.approx(1 - 1 / max(ratio, 1), abs=1e-10)


def test_the_exposed_must_first_survive():
    chances = takeoff_chances(seir())
    assert chances["I"] == pytest.approx(1 - 1 / ode.r0(seir()))
    assert chances["E"] == pytest.approx(chances["I"] * 0.2 / 0.21)


def test_bartletts_formula_for_hosts_and_vectors():
    from_host, from_vector = 0.3 * 0.4 * 10 / 0.1, 0.3 * 0.5 / 0.14
    extinct = (from_vector + 1) / (from_vector * (from_host + 1))
    assert takeoff_chances(host_vector())["Ih"] == pytest.approx(1 - extinct)


def test_users_who_never_stop_always_take_off():
    assert takeoff_chances(build({"S": 99, "I": 1}, {}, "S I 0.01*S*I I")) == {"I": 1}


def test_the_ratio_of_generations_tends_to_r0():
    model = compartments.load("nerap").with_parameters(m2=12)
    means = generation_means(model, "A", 6)
    assert means[0] > 3  # an addicted first user skips the stage at which many stop
    assert means[-1] == pytest.approx(ode.r0(model))
