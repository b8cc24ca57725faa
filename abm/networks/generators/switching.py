"""The switch a-b, c-d -> a-d, c-b, which changes who knows whom and nobody's degree (Maslov and Sneppen 2002).

A tie is named by one of its slots. ``mate[slot]`` is its other slot, so the slot's owner is ``other[mate[slot]]``.
"""

import numpy as np

from abm.compiling import compiled
from abm.networks.generators.rows import below, tied

# Switches tried for each slot that may be drawn.
SWEEPS = 5


@compiled
def can_switch(start: np.ndarray, other: np.ndarray, mate: np.ndarray, one: int, two: int) -> bool:
    """Whether switching the ties in two slots would make neither a self-loop nor a repeat."""
    a, b, c, d = other[mate[one]], other[one], other[mate[two]], other[two]
    if a == d or c == b or (a == b and c == d):
        return False
    return not (tied(start, other, a, d) or tied(start, other, c, b))


@compiled
def switch(other: np.ndarray, mate: np.ndarray, one: int, two: int) -> None:
    """Exchange the far ends of the ties in two slots. Doing it twice undoes it."""
    far_one, far_two = mate[one], mate[two]
    other[one], other[two] = other[two], other[one]
    other[far_one], other[far_two] = other[far_two], other[far_one]
    mate[one], mate[far_two] = far_two, one
    mate[two], mate[far_one] = far_one, two


@compiled
def mix(
    start: np.ndarray, other: np.ndarray, mate: np.ndarray, slots: np.ndarray, tie: np.ndarray, rng: np.random.Generator
) -> None:
    """Try switches among ``slots``. A refused switch counts as a step, so the chain's limit is uniform.

    ``tie[slot]`` names what a slot carries, such as a weight; it follows each tie's near end.
    """
    for _ in range(SWEEPS * len(slots)):
        one, two = slots[below(rng, len(slots))], slots[below(rng, len(slots))]
        if can_switch(start, other, mate, one, two):
            tie[mate[one]], tie[mate[two]] = tie[mate[two]], tie[mate[one]]
            switch(other, mate, one, two)
