"""People in lists by state and tier, so that one can be drawn, added or removed in constant time.

A person's reach, at either end of a tie, is their trait times the summed weight of their ties. A tier holds people
whose reach is within a factor of two, and its bound is the greatest reach in it (Cota and Ferreira 2017).
"""

import numpy as np

from abm.compiling import inlined, signed, unsigned
from abm.engine.layout import LISTENER, QUEUE_LENGTH, TELLER, VACANT, Record, Web
from abm.engine.prefetch import prefetch
from abm.engine.streams import STRIDE, below, peek, take

BOUND_GRAIN = 1024  # bounds are multiples of 1 / this, so that their sums carry no rounding error


@inlined
def slots(person: Record) -> range:
    """Where someone's ties are."""
    return range(signed(person.start), signed(person.start) + signed(person.degree))


@inlined
def tie_weight(web: Web, end: int, slot: int) -> float:
    """The weight of a tie to its owner, as its listener or its teller."""
    return web.weights[end, slot] if web.weights.size else 1.0


@inlined
def trait(web: Web, end: int, place: int) -> float:
    return web.traits[end, place] if web.traits.size else 1.0


@inlined
def strength(web: Web, end: int, person: Record) -> float:
    if web.weights.size and person.degree:
        return web.running[end, unsigned(person.start + person.degree - unsigned(1))]
    return float(person.degree)


@inlined
def reach(web: Web, end: int, place: int) -> float:
    return trait(web, end, place) * strength(web, end, web.people[place])


@inlined
def sum_weights(web: Web, person: Record) -> None:
    if web.weights.size:
        for end in (LISTENER, TELLER):
            total = 0.0
            for slot in slots(person):
                total += web.weights[end, slot]
                web.running[end, slot] = total


@inlined
def assign_tier(web: Web, place: int) -> None:
    """Give a new place its tier, and raise that tier's bounds to cover it."""
    greatest, ceiling, index = max(reach(web, LISTENER, place), reach(web, TELLER, place)), web.tally[0].tier_unit, 0
    while greatest > ceiling and index < len(web.tiers) - 1:
        ceiling *= 2
        index += 1
    web.people[place].tier = index
    tier = web.tiers[index]
    tier.size += 1
    for end in (LISTENER, TELLER):
        if reach(web, end, place) > tier.bound[end]:
            bound = np.ceil(reach(web, end, place) * BOUND_GRAIN) / BOUND_GRAIN
            for state in range(len(web.mass)):
                web.mass[state, end] += web.lists[state, index].size * (bound - tier.bound[end])
            tier.bound[end] = bound


@inlined
def fill_queues(web: Web) -> None:
    for state in range(VACANT, len(web.lists)):
        for tier in range(len(web.tiers)):
            for _ in range(QUEUE_LENGTH):
                take(web.lists[state, tier].people)
                take(web.lists[state, tier].ties)


@inlined
def enlist(web: Web, place: int, state: int) -> None:
    person = web.people[place]
    tier, group = web.tiers[person.tier], web.lists[state, person.tier]
    person.position = group.size
    web.members[state, tier.offset + group.size] = place
    group.size += 1
    web.state[place] = state
    web.mass[state, LISTENER] += tier.bound[LISTENER]
    web.mass[state, TELLER] += tier.bound[TELLER]


@inlined
def delist(web: Web, place: int, state: int) -> None:
    """Take someone out of their list, and fill the hole with its last member."""
    person = web.people[place]
    tier, group = web.tiers[person.tier], web.lists[state, person.tier]
    group.size -= 1
    last = web.members[state, tier.offset + group.size]
    web.members[state, tier.offset + person.position] = last
    web.people[last].position = person.position
    web.mass[state, LISTENER] -= tier.bound[LISTENER]
    web.mass[state, TELLER] -= tier.bound[TELLER]


@inlined
def steady_range(last: int, size: int) -> int:
    """A range a little above ``size`` that seldom changes.

    Drawing from it, and again on overshooting, is uniform. Unlike a draw from ``size`` itself, it lands on the same
    position after the list has grown or shrunk a little, so the position can be foreseen.
    """
    last, size = signed(last), signed(size)
    return last if size <= last <= size + (size >> 5) else size + (size >> 6)


@inlined
def foresee(web: Web, state: int, tier: int, queue: Record, ahead: int) -> int:
    """The index into a state's members that a later draw will probably give."""
    group = web.lists[state, tier]
    return unsigned(web.tiers[tier].offset + min(peek(queue, ahead, group.range), unsigned(group.size - 1)))


@inlined
def draw_person(web: Web, state: int, count: float) -> int:
    """One of the ``count`` places in a state, uniformly."""
    tally = web.tally[0]
    tally.tiers += STRIDE
    rank, tier = signed(below(count, tally.tiers)), 0
    while rank >= web.lists[state, tier].size:
        rank -= web.lists[state, tier].size
        tier += 1
    group = web.lists[state, tier]
    group.range = steady_range(group.range, group.size)
    position = group.size
    while position >= group.size:
        position = unsigned(take(group.people) * group.range)
    if tally.large:
        _fetch_people(web, state, tier)
    return web.members[state, web.tiers[tier].offset + position]


@inlined
def _fetch_people(web: Web, state: int, tier: int) -> None:
    """Take each of this list's next draws one step further along its chain of memory."""
    queue = web.lists[state, tier].people
    prefetch(web.members, state * web.members.shape[1] + foresee(web, state, tier, queue, 2))
    place = web.members[state, foresee(web, state, tier, queue, 1)]
    prefetch(web.people, place)
    prefetch(web.state, place)
    if web.tally[0].turnover:
        person = web.people[web.members[state, foresee(web, state, tier, queue, 0)]]
        prefetch(web.other, person.start)
        prefetch(web.other, person.start + person.degree)
