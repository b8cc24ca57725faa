"""Adding a place to a network that has none vacant, without changing anyone else's degree.

The newcomer takes the degree of a random founder. Each pair of its ties is made by splicing it into a random tie
u - v, which becomes u - new - v. An end left over stays loose until a later newcomer has one to match it. On a
directed network this is done apart for mutual and one-way ties, so that in- and out-degrees both hold.
"""

import numpy as np

from abm.compiling import inlined, outlined, signed, unsigned
from abm.engine import roster
from abm.engine.layout import LISTENER, MUTUAL, NAMED, NAMES, TELLER, Record, Web
from abm.engine.prefetch import prefetch
from abm.engine.roster import slots, tie_weight
from abm.engine.streams import STRIDE, below

PATIENCE = 64  # tries to avoid a second tie between one pair; only a nearly complete network needs more


@inlined
def _kind(web: Web, slot: int) -> int:
    return NAMES * (tie_weight(web, LISTENER, slot) > 0) + NAMED * (tie_weight(web, TELLER, slot) > 0)


@inlined
def _is_tied(web: Web, person: Record, one: int, two: int) -> bool:
    found = False
    for slot in slots(person):
        found |= (web.other[slot] == one) | (web.other[slot] == two)
    return found


@inlined
def _append(web: Web, place: int, listens: float, tells: float) -> int:
    """Give the newcomer one more slot, as a loose end, and return it."""
    person = web.people[place]
    slot = unsigned(person.start + person.degree)
    person.degree += 1
    web.other[slot], web.twin[slot] = place, slot + 1
    if web.weights.size:
        web.weights[LISTENER, slot], web.weights[TELLER, slot] = listens, tells
    return slot


@inlined
def _join(web: Web, place: int, friend: int, slot: int) -> None:
    """Turn one of a friend's slots towards the newcomer. The tie keeps its weights."""
    own = _append(web, place, tie_weight(web, TELLER, slot), tie_weight(web, LISTENER, slot))
    web.other[slot], web.twin[slot] = place, own + 1
    web.other[own], web.twin[own] = friend, slot + 1


@inlined
def _count_tie(web: Web, slot: int) -> None:
    tally = web.tally[0]
    tally.living_ties += 2
    tally.living_weight += tie_weight(web, LISTENER, slot) + tie_weight(web, TELLER, slot)


@outlined
def _find_twin(people: np.ndarray, other: np.ndarray, founders: int, slot: int) -> int:
    """The other end of a tie of the starting network, by bisecting for its owner and searching the friend's ties."""
    owner = 0
    while founders > 1:
        half = founders >> 1
        owner += half * (people[unsigned(owner + half)].start <= slot)
        founders -= half
    twin = signed(people[other[slot]].start)
    while other[twin] != owner:
        twin += 1
    return unsigned(twin)


@inlined
def _fetch_splices(web: Web) -> None:
    """Take two of the next splices one step further along their chains of memory."""
    tally = web.tally[0]
    slot = below(tally.slot_range, tally.splices, 10)
    prefetch(web.other, slot)
    prefetch(web.twin, slot)
    twin = web.twin[min(below(tally.slot_range, tally.splices, 5), unsigned(tally.slots - 1))] - 1
    prefetch(web.other, twin)
    prefetch(web.twin, twin)


@inlined
def _splice(web: Web, place: int, mutual: bool) -> None:
    """Cut a random tie, mutual or one-way, and put the newcomer between its ends."""
    tally, tries = web.tally[0], 0
    while True:
        if tally.large:
            _fetch_splices(web)
        slot = below(tally.slot_range, tally.splices)
        tally.splices += STRIDE
        if slot >= tally.slots or web.other[slot] == place or (_kind(web, slot) == MUTUAL) != mutual:
            continue
        twin = (
            unsigned(web.twin[slot] - 1) if web.twin[slot] else _find_twin(web.people, web.other, tally.founders, slot)
        )
        owner, friend = web.other[twin], web.other[slot]
        tries += 1
        if twin != slot and (tries > PATIENCE or not _is_tied(web, web.people[place], owner, friend)):
            _join(web, place, owner, slot)
            _join(web, place, friend, twin)
            _count_tie(web, slot)
            return


@inlined
def _add_odd_end(web: Web, place: int, pattern: int) -> None:
    """Give the newcomer one end like the slot ``pattern``, tied to a matching loose end if one is waiting."""
    tally, person, kind = web.tally[0], web.people[place], _kind(web, pattern)
    match = MUTUAL if kind == MUTUAL else MUTUAL - kind
    last = tally.loose[match] - 1
    for waiting in range(last, max(last - PATIENCE, -1), -1):
        slot = web.loose[match, waiting]
        friend = web.other[slot]
        if not _is_tied(web, person, friend, friend):
            web.loose[match, waiting] = web.loose[match, last]
            tally.loose[match] -= 1
            _join(web, place, friend, slot)
            _count_tie(web, slot)
            return
    slot = _append(web, place, tie_weight(web, LISTENER, pattern), tie_weight(web, TELLER, pattern))
    web.loose[kind, tally.loose[kind]] = slot
    tally.loose[kind] += 1


@inlined
def _tie_like(web: Web, place: int, founder: Record) -> None:
    """Give the newcomer as many ties of each kind as the founder has."""
    names = named = 0
    if web.weights.size:
        for slot in slots(founder):
            names += _kind(web, slot) == NAMES
            named += _kind(web, slot) == NAMED
    mutual, one_way = founder.degree - names - named, min(names, named)
    odd_mutual, odd_one_way = mutual % 2, abs(names - named)
    for slot in slots(founder):
        if odd_mutual + odd_one_way == 0:
            break
        if _kind(web, slot) == MUTUAL and odd_mutual:
            odd_mutual -= 1
        elif _kind(web, slot) == (NAMES if names > named else NAMED) and odd_one_way:
            odd_one_way -= 1
        else:
            continue
        _add_odd_end(web, place, slot)
    for pair in range(mutual // 2 + one_way):
        _splice(web, place, pair < mutual // 2)


@inlined
def _is_cramped(web: Web, tier: Record) -> bool:
    """Whether the next newcomer might not fit."""
    tally = web.tally[0]
    waiting = max(tally.loose[NAMES], tally.loose[NAMED], tally.loose[MUTUAL])
    return (
        tally.places == len(web.people)
        or tier.size == tier.room
        or tally.slots + tally.most_ties > len(web.other)
        or waiting + tally.most_ties > web.loose.shape[1]
    )


@outlined
def grow(web: Web, state: int) -> int:
    """Add a place, held by a newcomer in ``state``, and return it. Every other place must be held."""
    tally = web.tally[0]
    place, founder = tally.places, below(tally.founders, tally.newcomers)
    tally.newcomers += STRIDE
    prefetch(web.people, below(tally.founders, tally.newcomers))
    person = web.people[place]
    person.start, person.degree = tally.slots, 0
    tally.slot_range = roster.steady_range(tally.slot_range, tally.slots)
    _tie_like(web, place, web.people[founder])
    tally.places += 1
    tally.slots += person.degree
    web.model_of[place - tally.founders] = founder
    if web.traits.size:
        for end in (LISTENER, TELLER):
            web.traits[end, place] = web.traits[end, founder]
    roster.sum_weights(web, person)
    roster.assign_tier(web, place)
    roster.enlist(web, place, state)
    tally.cramped = _is_cramped(web, web.tiers[person.tier])
    return place
