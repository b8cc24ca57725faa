import itertools
import pickle
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from abm.networks.families import configuration_model, parse_family
from abm.networks.generators.configuration import graphical
from abm.networks.network import Network, owners
from abm.networks.shuffling import shuffle, shuffled
from abm.networks.sources import is_path, resolve
from compartments.errors import InputError


def draw(spec, nodes, seed=1):
    return parse_family(spec).draw(nodes, np.random.default_rng(seed))


def arcs(network):
    return list(zip(owners(network).tolist(), network.other.tolist(), strict=True))


def assert_simple(network):
    slots = arcs(network)
    assert len(set(slots)) == len(slots)
    assert set(slots) == {(j, i) for i, j in slots if i != j}
    assert (network.start.dtype, network.other.dtype) == (np.int64, np.int32)
    assert network.other.flags.c_contiguous


@pytest.mark.parametrize("form", ["er:k={}", "regular:k={}", "ba:k={}", "ws:k={},p=0", "ws:k={},p=0.7"])
def test_every_size_and_density_gives_a_simple_graph_with_the_mean_degree(form):
    for nodes in [*range(3, 13), 31]:
        for k in np.arange(2 if form.startswith("ba") else 0, nodes - 0.9, 0.5):
            network = draw(form.format(k), nodes, seed=nodes)
            assert_simple(network)
            assert network.nodes == nodes
            assert abs(network.edges - nodes * k / 2) <= 0.5
            if form.startswith("regular"):
                assert np.ptp(network.degrees) <= 1


def test_an_odd_total_leaves_one_person_a_tie_short():
    assert Counter(draw("regular:k=3", 101).degrees.tolist()) == {3: 100, 2: 1}


def frequencies(family, nodes, draws):
    rng = np.random.default_rng(5)
    return np.array(list(Counter(frozenset(arcs(family.draw(nodes, rng))) for _ in range(draws)).values()))


@pytest.mark.parametrize(
    ("family", "nodes", "graphs"),
    [
        (parse_family("er:k=1"), 5, 45),  # 2 of the 10 pairs
        (parse_family("regular:k=2"), 6, 70),  # 60 hexagons and 10 pairs of triangles
        (shuffled(nx.cycle_graph(6)), 6, 70),
    ],
)
def test_all_graphs_are_equally_likely(family, nodes, graphs):
    seen = frequencies(family, nodes, 4000)
    assert len(seen) == graphs
    assert stats.chisquare(seen).pvalue > 0.001
    tilted = np.where(np.arange(graphs) % 2, 1.2, 0.8)
    assert stats.chisquare(seen, tilted / tilted.sum() * seen.sum()).pvalue < 0.001


def test_er_degrees_are_poisson():
    degrees = draw("er:k=10", 50_000).degrees
    error = np.sqrt((10 + 2 * 10**2) / len(degrees))
    assert abs(degrees.var() - 10) < 4 * error < abs(degrees.var() - 10.6)


def test_ba_degrees_follow_the_known_law():
    degrees = draw("ba:k=6", 50_000).degrees
    for degree in (3, 4, 6, 10):
        share = 2 * 3 * 4 / (degree * (degree + 1) * (degree + 2))
        assert abs(np.mean(degrees == degree) - share) < 4 * np.sqrt(share / len(degrees))
    assert np.mean(degrees == 3) > 1 / 4 + 0.1  # attaching uniformly would give 1 / (m + 1)


def test_ws_is_the_lattice_with_a_share_p_rewired():
    assert nx.utils.edges_equal(draw("ws:k=4,p=0", 20).to_networkx().edges, nx.watts_strogatz_graph(20, 4, 0).edges)
    network = draw("ws:k=10,p=0.2", 20_000)
    distance = np.abs(owners(network) - network.other)
    moved = np.mean(np.minimum(distance, network.nodes - distance) > 5)
    assert abs(moved - 0.2) < 4 * np.sqrt(0.16 / network.edges) < abs(moved - 0.21)


@pytest.mark.parametrize("c", [0, 0.1, 0.3, 0.6, 0.9])
def test_clustering_is_tuned_at_equal_degrees(c):
    network = draw(f"clustered:k=6,c={c}", 500)
    assert_simple(network)
    assert set(network.degrees) == {6}
    assert nx.transitivity(network.to_networkx()) == pytest.approx(c, abs=0.005)


def test_classes_hold_their_share_of_ties():
    network = draw("classes:k=10,size=25,p=0.8", 1010)
    assert_simple(network)
    group = network.attributes["class"]
    assert set(np.bincount(group)) == {25, 26}
    assert np.mean(group[owners(network)] == group[network.other]) == pytest.approx(0.8)


@pytest.mark.parametrize("cv", [0, 0.1, 0.5, 1, 2])
def test_spread_is_tuned_at_equal_mean(cv):
    network = draw(f"spread:k=10,cv={cv}", 1000)
    assert_simple(network)
    assert network.mean_degree == 10
    assert network.degrees.min() >= 1
    assert network.degrees.std() / 10 == pytest.approx(cv, abs=0.01)


def test_every_possible_degree_sequence_is_met_exactly_and_the_rest_refused():
    rng = np.random.default_rng(2)
    for rising in itertools.combinations_with_replacement(range(7), 7):
        degrees = rng.permutation(rising)
        assert graphical(degrees) == nx.is_graphical(degrees.tolist())
        if graphical(degrees):
            network = configuration_model(degrees).draw(7, rng)
            assert_simple(network)
            assert network.degrees.tolist() == degrees.tolist()


@pytest.mark.parametrize(
    ("degrees", "cause"),
    [([1, 1, 1], "two ends"), ([3, 3, 1, 1], "no network"), ([5, 1], "nobody"), ([1.5, 1], "whole"), ([], "list")],
)
def test_impossible_degrees_are_explained(degrees, cause):
    with pytest.raises(InputError, match=cause):
        configuration_model(degrees)


def test_a_shuffle_keeps_degrees_and_loses_clustering():
    network = draw("classes:k=10,size=15,p=0.9", 900)
    null = shuffle(network, 1)
    assert_simple(null)
    assert np.array_equal(null.degrees, network.degrees)
    assert null.attributes == network.attributes
    assert nx.transitivity(null.to_networkx()) < 0.02 < 0.4 < nx.transitivity(network.to_networkx())


@pytest.mark.parametrize("directed", [False, True])
def test_a_shuffle_keeps_directions_and_weights(directed):
    rng = np.random.default_rng(3)
    network = Network.from_pairs(rng.integers(60, size=(500, 2)), weights=rng.random(500), directed=directed)
    null = shuffle(network, rng)
    assert_simple(null)
    assert null.directed == directed
    assert len(set(arcs(null)) & set(arcs(network))) < 0.4 * len(null.other)
    listens = dict(zip(arcs(null), null.listens, strict=True))
    assert [listens[j, i] for i, j in arcs(null)] == null.tells.tolist()
    assert sorted(null.listens) == sorted(network.listens)
    for side in ("listens", "tells"):
        before, after = (np.bincount(owners(n), getattr(n, side) > 0) for n in (network, null))
        assert np.array_equal(before, after)


@pytest.mark.parametrize("spec", ["er:k=4", "regular:k=4", "ba:k=4", "ws:k=4,p=0.5", "clustered:k=4,c=0.2"])
def test_a_draw_depends_on_the_seed_alone_and_families_pickle(spec):
    for family in (parse_family(spec), shuffled(spec)):
        copy = pickle.loads(pickle.dumps(family))
        one, same, other = (f.draw(60, np.random.default_rng(s)) for f, s in [(family, 1), (copy, 1), (family, 2)])
        assert arcs(one) == arcs(same) != arcs(other)


@pytest.mark.parametrize("spec", ["ws:k=10,p=0.05", " WS: p = 0,05, K=10.0 ", "ws:k=1e1;p=.05", "ws:k=10 p=0.05"])
def test_spellings_of_a_family(spec):
    assert resolve(spec).name == "ws:k=10,p=0.05"


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("er", "k, the mean degree, is missing"),
        ("er:10", "name=value"),
        ("er:k=-1", "at least 0"),
        ("er:k=nan", "not a number"),
        ("er:k=3,k=4", "twice"),
        ("er:k=3,n=100", "--population"),
        ("ws:k=4,p=2", "at most 1"),
        ("reguler:k=4", "did you mean 'regular:k=10'"),
        ("smallworld", "did you mean 'ws:"),
        ("karatee", "did you mean 'karate'"),
        ("missing.csv", "no such file"),
        (3, "not int"),
    ],
)
def test_bad_names_are_explained(spec, cause):
    with pytest.raises(InputError, match=cause):
        resolve(spec)


@pytest.mark.parametrize(
    ("spec", "nodes", "cause"),
    [
        ("er:k=10", 10, "at least 11 people"),
        ("er:k=10", 10**12, "beyond the limit"),
        ("er:k=1e5", 10**6, "beyond the limit"),
        ("classes:k=10,size=5,p=0.9", 100, "cannot hold"),
        ("classes:k=4,size=50,p=0.5", 50, "too few pairs"),
        ("spread:k=10,cv=5", 50, "no network"),
        ("clustered:k=20,c=0", 25, "reach a clustering"),
    ],
)
def test_impossible_sizes_are_explained(spec, nodes, cause):
    with pytest.raises(InputError, match=cause):
        draw(spec, nodes)


def test_names_and_paths_are_told_apart():
    assert resolve(None) is resolve("mixed") is resolve("complete") is None
    assert (resolve("karate").edges, resolve("karate", weighted=True).listens.max()) == (78, 7)
    assert all(map(is_path, [r"C:\data\ties", "D:ties.csv", "./karate", "ties.csv"]))
    assert not any(map(is_path, ["ws:k=4,p=0.1", "sw:k=4,p=0.1", "degrees:a.txt"]))
