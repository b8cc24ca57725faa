"""Regular graphs with a chosen clustering, so that clustering can vary while the degrees do not."""

import numpy as np

from abm.compiling import compiled
from abm.networks.generators.ring import ring_lattice
from abm.networks.generators.rows import below, with_mates
from abm.networks.generators.switching import can_switch, switch
from abm.networks.network import Network
from compartments.errors import InputError

MAX_DEGREE = 200
_TOLERANCE = 0.05
_SWEEPS = 20


def clustered(nodes: int, rng: np.random.Generator, k: float, c: float) -> Network:
    """Start from cliques of k + 1 and switch random ties until 3 triangles / connected triples falls to ``c``.

    People left over join the last clique, which becomes a ring lattice.
    """
    size = int(k) + 1
    cliques = nodes // size - 1
    clique = np.column_stack(np.triu_indices(size, 1)).astype(np.int32)
    offsets = size * np.arange(cliques, dtype=np.int32)
    last = ring_lattice(nodes - cliques * size, k)[1] + cliques * size
    start, other, mate = with_mates(np.concatenate([(offsets[:, None, None] + clique).reshape(-1, 2), last]), nodes)
    degrees = np.diff(start)
    triples = max(int(np.sum(degrees * (degrees - 1))) // 2, 1)
    reached = 3 * _open_triangles(start, other, mate, c * triples / 3, np.zeros(nodes, np.bool_), rng) / triples
    if abs(reached - c) > max(_TOLERANCE, 3 / nodes):
        raise InputError(
            f"{nodes:,} people with k={k:g} reach a clustering of {reached:.2f}, not {c:g}; change c or add people"
        )
    return Network(start, other)


@compiled
def _shared_friends(start: np.ndarray, other: np.ndarray, mate: np.ndarray, tie: int, marked: np.ndarray) -> int:
    """The number of triangles that the tie in one slot is part of."""
    one, two = other[mate[tie]], other[tie]
    shared = 0
    for slot in range(start[one], start[one + 1]):
        marked[other[slot]] = True
    for slot in range(start[two], start[two + 1]):
        shared += marked[other[slot]]
    for slot in range(start[one], start[one + 1]):
        marked[other[slot]] = False
    return shared


@compiled
def _open_triangles(
    start: np.ndarray, other: np.ndarray, mate: np.ndarray, target: float, marked: np.ndarray, rng: np.random.Generator
) -> int:
    """Make switches that add no triangles until at most ``target`` are left, and return how many are.

    The two ties of a switch share no person, hence no triangle, so their counts simply add.
    """
    triangles = 0
    for slot in range(len(other)):
        triangles += _shared_friends(start, other, mate, slot, marked)
    triangles //= 6
    for _ in range(_SWEEPS * len(other)):
        if triangles <= target:
            break
        one, two = below(rng, len(other)), below(rng, len(other))
        if can_switch(start, other, mate, one, two):
            lost = _shared_friends(start, other, mate, one, marked) + _shared_friends(start, other, mate, two, marked)
            switch(other, mate, one, two)
            made = _shared_friends(start, other, mate, one, marked) + _shared_friends(start, other, mate, two, marked)
            if made > lost:
                switch(other, mate, one, two)
            else:
                triangles += made - lost
    return triangles
