"""Positions on a page at which people who are few ties apart lie close together."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from abm.networks.network import Network, owners

# Refining the positions takes memory and time in proportion to the square of the number of people.
MAX_REFINED = 2000
_PIVOTS, _ROUNDS = 40, 60


def layout(network: Network, seed: int = 0) -> np.ndarray:
    """An (x, y) row for each person, within the square from -1 to 1. The same network always gives the same rows.

    The largest component lies in the middle, and everyone else in rings around it.
    """
    rng = np.random.default_rng(seed)
    matrix = _adjacency(network)
    membership = csgraph.connected_components(matrix, connection="strong")[1]
    sizes = np.bincount(membership)
    groups = np.split(np.argsort(membership, kind="stable"), np.cumsum(sizes)[:-1])
    groups.sort(key=len, reverse=True)
    positions = np.zeros((network.nodes, 2))
    # Each component has a disc whose area is its number of people.
    inner, angle, depth = np.sqrt(len(groups[0])), 0.0, 0.0
    positions[groups[0]] = inner * _component(matrix, groups[0], rng)
    for group in groups[1:]:
        radius = np.sqrt(len(group)) + 0.3
        if not depth or angle + 2 * radius / (inner + depth) > 2 * np.pi:
            inner, angle, depth = inner + 2 * depth, 0.0, radius
        angle += (half := radius / (inner + depth))
        centre = (inner + depth) * np.array([np.cos(angle), np.sin(angle)])
        positions[group] = centre + 0.7 * radius * _component(matrix, group, rng)
        angle += half
    positions -= (positions.max(axis=0) + positions.min(axis=0)) / 2
    return positions / (np.abs(positions).max() or 1)


def neighbourhood(network: Network, people: int) -> Network:
    """The ``people`` nearest to a typical member of the largest component, and the ties among them."""
    matrix = _adjacency(network)
    membership = csgraph.connected_components(matrix, connection="strong")[1]
    members = np.flatnonzero(membership == np.bincount(membership).argmax())
    typical = members[np.argsort(network.degrees[members], kind="stable")[len(members) // 2]]
    near = csgraph.breadth_first_order(matrix, typical, return_predecessors=False)
    rest = np.argsort(membership, kind="stable")[: people + len(near)] if len(near) < people else near[:0]
    chosen = np.concatenate([near, rest[~np.isin(rest, near)]])[:people]
    place = np.full(network.nodes, -1, np.int32)
    place[chosen] = np.arange(len(chosen))
    one, two = place[owners(network)], place[network.other]
    kept = (one >= 0) & (one < two)
    attributes = {key: values[chosen] for key, values in network.attributes.items()}
    return Network.from_pairs(np.column_stack([one[kept], two[kept]]), len(chosen), attributes=attributes)


def _adjacency(network: Network) -> csr_array:
    arrays = (np.ones(len(network.other)), network.other.copy(), network.start)
    return csr_array(arrays, shape=(network.nodes, network.nodes))


def _component(matrix: csr_array, members: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Positions for one connected component, within the unit disc."""
    if len(members) <= 2:
        return np.array([[0.0, 0.0]]) if len(members) == 1 else np.array([[-0.6, 0.0], [0.6, 0.0]])
    ties = matrix[members][:, members]
    pivots = rng.permutation(len(members))[:_PIVOTS]
    positions = _classical_scaling(csgraph.shortest_path(ties, "D", unweighted=True, indices=pivots).T)
    positions += rng.normal(scale=0.02 * positions.std(), size=positions.shape)
    if len(members) <= MAX_REFINED:
        positions = _lower_stress(positions, csgraph.shortest_path(ties, "D", unweighted=True))
    positions -= (positions.max(axis=0) + positions.min(axis=0)) / 2
    return positions / np.linalg.norm(positions, axis=1).max()


def _classical_scaling(distances: np.ndarray) -> np.ndarray:
    """Pivot MDS (Brandes and Pich 2007), from each person's distances to a few pivots."""
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    positions = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -2:]
    return positions * distances.mean() / (2 * positions.std())


def _lower_stress(positions: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Lower the sum of (|x_i - x_j| - d_ij)² / d_ij² by majorisation (Gansner, Koren and North 2005)."""
    np.fill_diagonal(distances, np.inf)
    inverse = (1 / distances).astype(np.float32)
    weights = inverse**2
    points = positions.astype(np.float32)
    for _ in range(_ROUNDS):
        x, y = points.T.copy()
        push = inverse / np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2 + np.float32(1e-9))
        pulled = weights @ points + points * push.sum(axis=1, keepdims=True) - push @ points
        points = 0.2 * points + 0.8 * pulled / weights.sum(axis=1, keepdims=True)
    return points.astype(np.float64)
