"""Random graphs whose degrees have a chosen mean and spread."""

import functools

import numpy as np

from abm.networks.generators.configuration import configuration, graphical, regular
from abm.networks.generators.rows import evenly, tie_count
from abm.networks.network import Network
from compartments.errors import InputError

_TOLERANCE = 0.05


def spread(nodes: int, rng: np.random.Generator, k: float, cv: float) -> Network:
    """The configuration model on degrees with mean ``k`` and standard deviation ``cv`` k; everyone has a tie."""
    if cv == 0:
        return regular(nodes, rng, k)
    counts = _degree_counts(nodes, k, cv)
    return configuration(nodes, rng, np.repeat(np.arange(len(counts), dtype=np.int32), counts))


@functools.lru_cache(maxsize=32)
def _degree_counts(nodes: int, k: float, cv: float) -> np.ndarray:
    """How many people have each degree. The gamma's own spread is tuned so that the rounded degrees have ``cv``."""
    low, high = 0.0, 4 * cv
    best, miss = np.zeros(0, np.int64), np.inf
    for _ in range(14):
        middle = (low + high) / 2
        degrees = _gamma_degrees(nodes, k, middle * k)
        excess = degrees.std() / degrees.mean() - cv
        if abs(excess) < miss:
            best, miss = degrees, abs(excess)
        low, high = (low, middle) if excess > 0 else (middle, high)
    if miss > _TOLERANCE * max(cv, 1) or not graphical(best):
        raise InputError(f"no network of {nodes:,} people has k={k:g} and cv={cv:g}; change cv or add people")
    return np.bincount(best)


def _gamma_degrees(nodes: int, k: float, sd: float) -> np.ndarray:
    """Evenly spaced quantiles of 1 + gamma with mean k, rounded, then nudged by single ties to the exact total."""
    from scipy.special import gammainc

    mean = max(k - 1, 1e-9)
    scale = sd**2 / mean
    values = np.arange(1, min(nodes - 1, int(k + 10 * sd + 40 * scale)) + 1)
    reached = np.rint(nodes * gammainc(mean / scale, (values - 0.5) / scale)).astype(np.int64)
    reached[-1] = nodes
    degrees = np.repeat(values, np.diff(reached, prepend=0))
    while short := max(2 * tie_count(nodes, k), nodes + nodes % 2) - int(degrees.sum()):
        free = np.flatnonzero(degrees < nodes - 1 if short > 0 else degrees > 1)
        degrees[free[evenly(min(abs(short), len(free)), len(free))]] += np.sign(short)
    return degrees
