"""The master equation of a few people on a graph, from the tie rule alone: it shares no code with the engine."""

import itertools

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

VACANT = "-"


def distribution(rules, weights, start, time, susceptibility=None, influence=None):
    """The chance of each arrangement at ``time``.

    A rule is (source, target, flow, peers, pressure, at_least), where flow is a function of the head counts.
    ``weights[i, j]`` is how much i listens to j.
    """
    people = len(start)
    susceptibility, influence = (
        np.ones(people) if t is None else np.array(t) / np.mean(t) for t in (susceptibility, influence)
    )
    kinds = sorted({VACANT, *start, *(rule[0] for rule in rules), *(rule[1] for rule in rules)})
    states = list(itertools.product(kinds, repeat=people))
    index = {state: i for i, state in enumerate(states)}
    generator = sparse.lil_array((len(states), len(states)))
    for state in states:
        held = np.array(state)
        counts = {kind: state.count(kind) for kind in kinds} | {"total": people - state.count(VACANT)}
        alive, living = held != VACANT, counts["total"]
        tied = weights[np.ix_(alive, alive)].sum()
        for source, target, flow, peers, pressure, at_least in rules:
            for i in np.flatnonzero(held == source):
                rate = flow(counts) / counts[source]
                if peers:
                    friends = weights[i] * (held == peers)
                    if np.count_nonzero(friends) < at_least:
                        continue
                    pull = susceptibility[i] * (friends @ influence) / (counts[peers] - (source == peers))
                    if pressure == "share":
                        rate *= pull * (living - 1) / weights[i, alive].sum()
                    else:
                        rate *= pull * living * (living - 1) / tied
                generator[index[(*state[:i], target, *state[i + 1 :])], index[state]] += rate
                generator[index[state], index[state]] -= rate
    first = np.zeros(len(states))
    first[index[tuple(start)]] = 1
    return np.array(states), expm_multiply(generator.tocsc() * time, first)


def largest_z(states, chances, sample):
    """The worst standard score among each person's state, and the mean and variance of each head count."""
    scores = []
    for kind in np.unique(states):
        counts, seen = (states == kind).sum(axis=1), (sample == kind).sum(axis=1)
        mean = chances @ counts
        exact = [counts, (counts - mean) ** 2, *(states == kind).T]
        observed = [seen, (seen - mean) ** 2, *(sample == kind).T]
        for truth, values in zip(exact, observed, strict=True):
            expected = chances @ truth
            error = np.sqrt(chances @ (truth - expected) ** 2 / len(sample))
            scores.append(abs(values.mean() - expected) / max(error, 1e-9))
    return max(scores)
