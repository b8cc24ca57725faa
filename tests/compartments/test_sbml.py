import re
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

from compartments import Model, load
from compartments.display import equations_html
from compartments.expressions import FUNCTIONS
from compartments.sbml import identifiers
from ode.solving import Trajectory

NASTY = '<script>alert("x")</script> & $a$ \x07'


def awkward():
    return Model(
        NASTY,
        title=NASTY,
        citation=NASTY,
        time_unit=NASTY,
        horizon=10,
        compartments={"time": {"value": 90, "about": NASTY}, "α": 10, "人": 0, "population": 1},
        parameters={"lambda": 0.8, "pi": 0.1, "alpha": 2, "ratio": 0.2, "exp": 1},
        transitions={
            NASTY: {"from": "time", "to": "α", "flow": "lambda*time*α/total", "peers": "α", "about": NASTY},
            "pi": {"from": "α", "to": "人", "flow": "pi*α*(1 + sin(t))*exp"},
            "2": {"to": "time", "flow": "alpha*step(t - 3)*population + ratio*人/(人 + 人^2)*人"},
        },
        outputs={"cost": "pi*α + 3", "share": "α/total"},
        schedules={"pi": [[0, 0.2], [4.25, 0.5], [6.25, 0]]},
    )


def every_function():
    calls = {name: f"{name}(t/9 + 0.13{', 0.5' * (name in ('min', 'max'))})" for name in FUNCTIONS}
    outputs = {f"of_{name}": call for name, call in calls.items()} | {"signs": "-t^2 - (1 - t)/-3"}
    return Model(horizon=10, compartments={"X": 0}, transitions={"in": {"to": "X", "flow": "1"}}, outputs=outputs)


@pytest.mark.parametrize(
    "make",
    [
        lambda: load("muguka").with_population(5000),
        lambda: load("khat").with_scenario("column3"),
        lambda: load("khat").with_parameters(N=0, Sigma=0, C=0, T=0, H=0),
        lambda: load("nerap").with_horizon(1),
        awkward,
        lambda: awkward().with_population(777),
        every_function,
    ],
)
def test_libroadrunner_gives_the_same_trajectory(make):
    libsbml, roadrunner = pytest.importorskip("libsbml"), pytest.importorskip("roadrunner")
    model = make()
    text, ids = model.to_sbml(), identifiers(model)
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    assert document.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0
    runner = roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance = runner.integrator.absolute_tolerance = 1e-11
    names = [*model.compartments, *model.outputs, "total"]
    theirs = np.array(runner.simulate(0, model.horizon, 21, [ids[name] for name in names]))
    ours = Trajectory(model).curves(np.linspace(0, model.horizon, 21))
    for name, column in zip(names, theirs.T, strict=True):
        assert column == pytest.approx(ours[name], rel=1e-6, abs=1e-7), name


def test_identifiers_keep_the_names_that_sbml_allows():
    ids = identifiers(awkward())
    assert (ids["alpha"], ids["α"], ids["time"], ids["cost"]) == ("alpha", "alpha_", "time_", "cost")
    assert len(set(ids.values())) == len(ids)


def test_the_command(cli, tmp_path):
    pytest.importorskip("libsbml")
    expected = load("muguka").with_parameters(q=0.1).to_sbml()
    assert cli("export", "muguka", "--set", "q=0.1").out == expected
    assert cli("export", "muguka", "--set", "q=0.1", "--json", "--out", "x").json["sbml"] == expected
    assert (tmp_path / "x" / "muguka.xml").read_text(encoding="utf-8") == expected
    assert "already exists" in cli("export", "muguka", "--out", "x").refusal


def test_a_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    assert "[sbml]" in cli("export", "muguka").refusal


def test_a_model_shows_itself_with_its_text_escaped():
    page = ElementTree.fromstring(awkward()._repr_html_().replace("\x07", ""))
    assert page.find(".//script") is None
    text = "".join(page.itertext())
    assert text.count(NASTY[:-1]) == 7
    assert "0.5 from t = 4.25" in text


def test_equations_and_origins_are_shown():
    model = load("muguka")
    assert "dS/dt= Λ − β·S·A − μ·S" in re.sub("<.*?>", "", equations_html(model))
    assert "published" in model._repr_html_()
    assert model.caveat in model._repr_html_()
