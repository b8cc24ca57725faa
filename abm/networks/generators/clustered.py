"""Regular graphs with a chosen clustering, so that clustering can vary while the degrees do not."""

import numpy as np

from abm.networks.generators.ring import ring_lattice
from abm.networks.generators.rows import with_mates
from abm.networks.generators.switching import open_triangles
from abm.networks.network import Network
from compartments.errors import InputError

MAX_DEGREE = 200
_TOLERANCE = 0.05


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
    reached = 3 * open_triangles(start, other, mate, c * triples / 3, np.zeros(nodes, np.bool_), rng) / triples
    if abs(reached - c) > max(_TOLERANCE, 3 / nodes):
        raise InputError(
            f"{nodes:,} people with k={k:g} reach a clustering of {reached:.2f}, not {c:g}; change c or add people"
        )
    return Network(start, other)
