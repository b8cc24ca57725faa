from pathlib import Path

import numpy as np
import pytest

import compartments
from compartments import InputError, Model, Move, Protect, Scale, Strategy, load_strategies
from compartments.interventions import files
from compartments.interventions.programme import programme
from ode.system import MeanField

FROZEN = Path(__file__).parents[1] / "data" / "strategies-format-1.toml"
MUGUKA = compartments.load("muguka")


def test_format_1_is_still_read():
    found = load_strategies(FROZEN)
    assert (found.cost, found.discount, found.death_price) == ("cost", 0.03, 250.5)
    assert list(found) == [
        Strategy("prevention", Scale("beta", 0.5, start=2, stop=30, price=1200.5)),
        Strategy(
            "clinic",
            [Scale("alpha", 3, price="200*alpha*A"), Move("A", "T", people=20, time=5, choose="degree", price=100)],
        ),
        Strategy(
            "schools",
            Protect(
                "S", share=0.25, efficacy=0.8, stop=40, against="initiation", attribute="grade", equals=9, price=15
            ),
        ),
    ]
    assert found["clinic"] is found[1]


def test_a_file_from_windows_with_decimal_commas_reads_the_same(tmp_path):
    text = FROZEN.read_text("utf-8").replace("0.5", "0,5").replace("\n", "\r\n")
    (tmp_path / "s.toml").write_bytes(text.encode("utf-16"))
    assert load_strategies(tmp_path / "s.toml") == load_strategies(FROZEN)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('scale = "beta", factor = -1', "factor must be finite and not negative"),
        ('scale = "beta"', "'factor' is missing"),
        ('scale = "beta", factor = 1, prize = 2', "did you mean 'price'"),
        ('scale = "beta", factor = 1, price = "-2"', "not negative"),
        ('scale = "beta", factor = 1, start = 5, stop = 2', "comes before"),
        ('scale = "betta", factor = 1', "did you mean 'beta'"),
        ('scale = "S", factor = 1', "is a compartment"),
        ('scale = "beta", factor = 1, price = "2*B"', "unknown name 'B'"),
        ('scale = "beta", move = "A"', "exactly one of"),
        ('move = "A", to = "Q", people = 1', "unknown compartment 'Q'"),
        ('move = "A", to = "T"', "either 'people'"),
        ('move = "A", to = "T", people = 2.5', "whole number"),
        ('protect = "S", share = 20', "from 0 to 1"),
        ('protect = "S", share = 0.2, choose = "hubs"', "unknown way to choose"),
        ('protect = "S", share = 0.2, choose = "attribute"', "name the attribute"),
        ('protect = "R", share = 0.2', 'against = "relapse"'),
        ('protect = "S", share = 0.2, against = "relapse"', "unknown transition out of S"),
    ],
)
def test_an_impossible_strategy_is_refused_by_name(line, message):
    with pytest.raises(InputError, match=f"plan.*{message}"):
        programme(MUGUKA, files.loads(f"format = 1\n[strategies]\nplan = {{ {line} }}")[0])


@pytest.mark.parametrize(
    ("text", "message"),
    [("[strategies]", "'format' is missing"), ("format = 2", "format 2 is unknown"), ("format = 1", "no strategy")],
)
def test_a_bad_file_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        files.loads(text)


@pytest.mark.parametrize("name", compartments.catalogue())
def test_the_template_and_the_examples_fit_their_models(name):
    model = compartments.load(name)
    examples = [load_strategies(name)] if name in files.examples() else []
    assert all("illustrative" in example.note for example in examples)
    for strategies in (files.loads(files.template(model)), *examples):
        assert all(programme(model, strategy).model != model for strategy in strategies)


def test_scalings_multiply_with_each_other_and_with_the_models_schedule():
    model = MUGUKA.with_schedule(q=[(15, 0.2)])
    scheduled = programme(model, Strategy("s", [Scale("q", 2, start=5, stop=20), Scale("q", 0.1, start=10)])).scheduled
    values = [scheduled.at(time).parameters["q"] for time in (0, 5, 10, 15, 20)]
    assert values == pytest.approx([0.05, 0.1, 0.01, 0.04, 0.02])


def test_the_protected_count_as_their_compartment_in_every_flow():
    model = Model(
        horizon=1,
        compartments={"S": 60, "A": 40},
        users=["A"],
        transitions={
            "start": {"from": "S", "to": "A", "flow": "0.3*A*S/(10 + S)", "peers": "A"},
            "quit": {"from": "A", "to": "S", "flow": "0.1*A*S/total", "peers": "S"},
            "birth": {"to": "S", "flow": "sqrt(S)"},
            "death": {"from": "S", "flow": "0.01*S^2"},
        },
    ).with_population(300)
    work = programme(model, Strategy("s", Protect("S", people=1, efficacy=0.8)))
    split = np.bincount(work.origins, MeanField(work.model).flows(0, np.array([135.0, 120, 45])))
    assert split == pytest.approx(MeanField(model).flows(0, np.array([180.0, 120])) * [1 - 0.8 / 4, 1, 1, 1])
