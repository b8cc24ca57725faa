import pickle

import networkx as nx
import numpy as np
import pytest

from abm import Network
from abm.networks.description import describe
from abm.networks.embedding import layout, neighbourhood
from abm.networks.families import parse_family
from abm.networks.network import listed_ties, owners
from compartments.errors import InputError


def test_a_directed_tie_is_heard_by_the_one_who_names():
    network = Network.from_pairs([(0, 1), (2, 1), (1, 2), (2, 1)], weights=[5, 1, 3, 1], directed=True)
    slots = zip(owners(network), network.other, network.listens, network.tells, strict=True)
    assert set(slots) == {(0, 1, 5, 0), (1, 0, 0, 5), (1, 2, 3, 2), (2, 1, 2, 3)}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_networkx_graphs_go_in_and_out(kind, directed, weighted):
    graph = kind()
    graph.add_nodes_from([((0, 1), {"pos": (1, 2), "age": 3}), "z", 5, frozenset("ab")])
    graph.add_weighted_edges_from([("z", (0, 1), 2.5), (5, "z", 4), (5, 5, 1)])
    network = pickle.loads(pickle.dumps(Network.from_networkx(graph, directed, weighted)))
    assert (network.directed, network.weighted) == (directed and graph.is_directed(), weighted)
    back = network.to_networkx()
    assert list(back) == list(graph)
    assert back.nodes[0, 1] == {"pos": (1, 2), "age": 3}
    assert (back.size(), back.has_edge("z", 5)) == (2, not network.directed)
    assert back[5]["z"].get("weight") == (4 if weighted else None)


@pytest.mark.parametrize(
    ("pairs", "options", "cause"),
    [
        ([], {}, "no people"),
        ([("a", "b")], {}, "whole numbers"),
        ([(0, 5)], {"nodes": 3}, "from 0 to 2"),
        ([(0, 1)], {"weights": [-1]}, "not negative"),
        ([(0, 1)], {"weights": [np.nan]}, "finite"),
        ([(0, 1)], {"weights": ["strong"]}, "numbers"),
        ([(0, 1), (0, 1)], {"weights": [1e308, 1e308]}, "too large"),
        ([(0, 1)], {"attributes": {"age": [1]}}, "1 values for 2"),
    ],
)
def test_bad_pairs_are_refused(pairs, options, cause):
    with pytest.raises(InputError, match=cause):
        Network.from_pairs(pairs, **options)


@pytest.mark.parametrize("graph", [nx.karate_club_graph(), nx.gnm_random_graph(80, 120, seed=1, directed=True)])
def test_measures_agree_with_networkx(graph):
    found, plain = describe(Network.from_networkx(graph, directed=True)), nx.Graph(graph)
    assert found.clustering == pytest.approx(nx.average_clustering(plain))
    assert found.transitivity == pytest.approx(nx.transitivity(plain))
    assert found.assortativity == pytest.approx(nx.degree_assortativity_coefficient(plain))
    assert found.components == nx.number_connected_components(plain)
    assert found.largest_component == max(map(len, nx.connected_components(plain)))
    assert found.reciprocity == (pytest.approx(nx.reciprocity(graph)) if graph.is_directed() else None)


@pytest.mark.parametrize(("spec", "nodes"), [("er:k=0", 1), ("er:k=1", 60), ("ws:k=4,p=0.02", 2500)])
def test_a_layout_keeps_friends_close_and_people_apart(spec, nodes):
    network = parse_family(spec).draw(nodes, 1)
    positions = layout(network)
    assert np.abs(positions).max() <= 1
    assert len(np.unique(positions, axis=0)) == nodes
    one, two = listed_ties(network)[0].T
    strangers = np.random.default_rng(1).permutation(two)
    apart = [np.linalg.norm(positions[one] - positions[others], axis=1).sum() for others in (two, strangers)]
    assert apart[0] <= 0.3 * apart[1]
    assert neighbourhood(network, 40).nodes == min(nodes, 40)


def test_the_command_describes_and_draws(cli, tmp_path):
    found = cli("network", "karate", "--json").json
    assert (found["nodes"], found["edges"], round(found["clustering"], 4)) == (34, 78, 0.5706)
    (tmp_path / "t.csv").write_text("from;to;weight\nAnn;$B$;0,5\n$B$;Cy;2\nCy;Cy;1\n")
    (tmp_path / "p.csv").write_text("node,state\nAnn,1\n$B$,2\nCy,1\nDee,1\n")
    done = cli("network", "t.csv", "--directed", "--weighted", "--states", "p.csv", "--codes", "1=_S,2=A", "--out", "o")
    assert done.status == 0
    assert "note: t.csv: Dropped 1 self-loop." in done.err
    assert (tmp_path / "o" / "network.png").read_bytes().startswith(b"\x89PNG")
    again = cli(
        "network", "o/network-ties.csv", "--directed", "--weighted", "--states", "o/network-people.csv", "--json"
    )
    assert (again.json["arcs"], again.json["mean_weight"], again.json["states"]) == (2, 1.25, {"A": 1, "_S": 3})


def test_the_command_draws_from_a_family_by_its_seed(cli):
    first = cli("network", "ws:k=6,p=0.1", "--population", 300, "--json").json
    words = ["network", "ws:k=6,p=0.1", "--population", 300, "--json", "--seed", first["seed"]]
    assert cli(*words).json == first
    null = cli(*words, "--shuffle").json
    assert (null["edges"], null["degree_sd"]) == (900, first["degree_sd"])
    assert cli("network", "complete", "--population", 5, "--json").json["edges"] == 10


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["karate", "--population", 50], "has 34 people"),
        (["er:k=4", "--seed", -1], "the seed"),
        (["mixed", "--shuffle"], "no ties to shuffle"),
        (["karate", "--codes", "1=S"], "--states"),
        (["karate", "--states", "p.csv", "--codes", "S"], "CODE=STATE"),
    ],
)
def test_the_command_refuses_options_that_do_not_fit(cli, words, cause):
    assert cause in cli("network", *words).refusal
