import networkx as nx
import numpy as np
import pytest
from support import master

import abm
from abm.plan import Plan
from compartments import Model, Transition

RUNS = 3000
BOUND = 4.0  # two-sided Bonferroni over 28 scores leaves 0.2% for a correct engine
START = "ASSBS"
TIME = 1.5
ARCS = [
    (0, 1, 1.0),
    (1, 0, 4.0),
    (1, 2, 0.5),
    (2, 0, 2.0),
    (2, 3, 1.0),
    (3, 2, 0.25),
    (4, 1, 6.0),
    (4, 3, 1.5),
    (3, 0, 1.0),
]
TRAITS = {"susceptibility": [1, 0.2, 3, 1, 0.6], "influence": [2, 1, 0.3, 0.5, 4]}


def system(pressure="number", at_least=1):
    """The same model twice: as a declaration, and as plain functions for the master equation."""
    dead = master.VACANT
    lines = [
        ("S", "A", "0.6*S*A", lambda x: 0.6 * x["S"] * x["A"], "A"),
        ("S", "B", "0.9*S*B/(1 + B)", lambda x: 0.9 * x["S"] * x["B"] / (1 + x["B"]), "B"),
        ("A", "B", "0.8*A*A/total", lambda x: 0.8 * x["A"] ** 2 / x["total"], "A"),
        ("B", "S", "0.7*B", lambda x: 0.7 * x["B"], None),
        ("A", dead, "0.4*A", lambda x: 0.4 * x["A"], None),
        ("S", dead, "0.15*S", lambda x: 0.15 * x["S"], None),
        (dead, "S", "0.8*(5 - total)", lambda x: 0.8 * (5 - x["total"]), None),
    ]
    transitions = {
        str(i): Transition(
            text,
            source=source if source != dead else None,
            target=target if target != dead else None,
            **({"peers": peers, "pressure": pressure, "at_least": at_least if i == 0 else 1} if peers else {}),
        )
        for i, (source, target, text, _, peers) in enumerate(lines)
    }
    rules = [(s, t, flow, peers, pressure, at_least if i == 0 else 1) for i, (s, t, _, flow, peers) in enumerate(lines)]
    return Model(horizon=TIME, compartments={"S": 3, "A": 1, "B": 1}, transitions=transitions), rules


def score(*, directed=False, weighted=False, traits=False, tracked=False, start=START, runs=RUNS, error=1.0, **form):
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from((i, {"state": state}) for i, state in enumerate(start))
    graph.add_weighted_edges_from(ARCS)
    model, rules = system(**form)
    chosen = TRAITS if traits else {}
    by_node = {name: dict(enumerate(values)) for name, values in chosen.items()}
    plan = Plan(model, abm.Community(graph, directed=directed, weighted=weighted, **by_node), seed=11)
    plan.program.channels["tracked"][plan.program.plain :] |= tracked
    sample = []
    for run in range(runs):
        simulation = plan.start(run)
        simulation.advance(TIME * error)
        places = simulation.places
        sample.append([places.state(i) or master.VACANT for i in range(5)])
    weights = nx.to_numpy_array(graph, weight="weight" if weighted else None)
    return master.largest_z(*master.distribution(rules, weights, start, TIME, **chosen), np.array(sample))


EVERYTHING = {"directed": True, "weighted": True, "traits": True}
CASES = {
    "plain": {},
    "weighted": {"weighted": True},
    "directed": {"directed": True},
    "traits": {"traits": True},
    "all three": EVERYTHING,
    "all three, with hazards tracked": {**EVERYTHING, "tracked": True},
    "by share": {"pressure": "share"},
    "by share, all three": {**EVERYTHING, "pressure": "share"},
    "complex contagion": {"at_least": 2, "start": "ASABS"},
    "complex contagion by share, all three": {**EVERYTHING, "at_least": 2, "pressure": "share", "start": "ASABS"},
}


@pytest.mark.parametrize("case", CASES)
def test_runs_match_the_master_equation(case):
    assert score(**CASES[case]) < BOUND


def test_the_check_notices_rates_that_are_a_few_per_cent_too_high():
    assert score(error=1.07, runs=10_000) > BOUND
