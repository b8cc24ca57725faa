"""Adding a place to a network that has none vacant, without changing anyone else's degree.

The newcomer takes the degree of a random founder. Each pair of its ties is made by splicing it into a random tie
u - v, which becomes u - new - v. An end left over stays loose until a later newcomer has one to match it. On a
directed network this is done apart for mutual and one-way ties, so that in- and out-degrees both hold.
"""

import numpy as np

from abm.compiling import inlined, outlined
from abm.engine import roster
from abm.engine.layout import LISTENER, MUTUAL, NAMED, NAMES, TELLER, Record, Web
from abm.engine.prefetch import prefetch
from abm.engine.roster import tie_weight
from abm.engine.streams import STRIDE, uniform

PATIENCE = 64  # tries to avoid a second tie between one pair; only a nearly complete network needs more


@inlined
def _kind(web: Web, slot: int) -> int:
    return NAMES * (tie_weight(web, LISTENER, slot) > 0) + NAMED * (tie_weight(web, TELLER, slot) > 0)


@inlined
def _is_tied(web: Web, person: Record, one: int, two: int) -> bool:
    found = False
    for slot in range(person.start, person.start + person.degree):
        found |= (web.other[slot] == one) | (web.other[slot] == two)
    return found


@inlined
def _append(web: Web, person: Record, friend: int, listens: float, tells: float) -> None:
    slot = person.start + person.degree
    person.degree += 1
    web.other[slot] = friend
    if web.weights.size:
        web.weights[LISTENER, slot], web.weights[TELLER, slot] = listens, tells


@inlined
def _join(web: Web, place: int, friend: int, slot: int) -> None:
    """Turn one of a friend's slots towards the newcomer. The tie keeps its weights."""
    web.other[slot] = place
    _append(web, web.people[place], friend, tie_weight(web, TELLER, slot), tie_weight(web, LISTENER, slot))


@inlined
def _reverse(web: Web, owner: int, slot: int) -> int:
    """The slot that holds the same tie from its other end."""
    friend, found = web.people[web.other[slot]], 0
    for back in range(friend.start, friend.start + friend.degree):
        same = web.other[back] == owner
        if web.weights.size:
            same &= web.weights[LISTENER, back] == web.weights[TELLER, slot]
            same &= web.weights[TELLER, back] == web.weights[LISTENER, slot]
        found = back if same else found
    return found


@inlined
def _foresee_owner(web: Web, ahead: int) -> int:
    tally = web.tally[0]
    return web.other[min(int(uniform(tally.splices, 2 * ahead) * tally.slot_range), tally.slots - 1)]


@inlined
def _foresee_slot(web: Web, ahead: int) -> int:
    owner = web.people[_foresee_owner(web, ahead)]
    return owner.start + int(uniform(web.tally[0].splices, 2 * ahead + 1) * owner.degree)


@inlined
def _fetch_splices(web: Web) -> None:
    """Take each of the next splices one step further along its chain of memory."""
    tally = web.tally[0]
    prefetch(web.other, int(uniform(tally.splices, 20) * tally.slot_range))
    prefetch(web.people, _foresee_owner(web, 8))
    prefetch(web.other, _foresee_slot(web, 6))
    prefetch(web.people, web.other[_foresee_slot(web, 4)])
    friend = web.people[web.other[_foresee_slot(web, 2)]]
    prefetch(web.other, friend.start)
    prefetch(web.other, friend.start + friend.degree - 1)


@inlined
def _splice(web: Web, place: int, mutual: bool) -> None:
    """Cut a random tie, mutual or one-way, and put the newcomer between its ends."""
    tally, tries = web.tally[0], 0
    while True:
        if tally.large:
            _fetch_splices(web)
        # The far end of a random slot, and then any one of that person's slots, is a uniform draw with a known owner.
        first, depth = int(uniform(tally.splices) * tally.slot_range), uniform(tally.splices, 1)
        tally.splices += STRIDE + STRIDE
        if first >= tally.slots:
            continue
        owner = np.int64(web.other[first])
        slot = web.people[owner].start + int(depth * web.people[owner].degree)
        friend = np.int64(web.other[slot])
        if owner == place or friend == place or friend == owner or (_kind(web, slot) == MUTUAL) != mutual:
            continue
        tries += 1
        if tries > PATIENCE or not _is_tied(web, web.people[place], owner, friend):
            back = _reverse(web, owner, slot)
            _join(web, place, owner, slot)
            _join(web, place, friend, back)
            tally.living_ties += 2
            tally.living_weight += tie_weight(web, LISTENER, slot) + tie_weight(web, TELLER, slot)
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
            tally.living_ties += 2
            tally.living_weight += tie_weight(web, LISTENER, slot) + tie_weight(web, TELLER, slot)
            return
    web.loose[kind, tally.loose[kind]] = person.start + person.degree
    tally.loose[kind] += 1
    _append(web, person, place, tie_weight(web, LISTENER, pattern), tie_weight(web, TELLER, pattern))


@inlined
def _tie_like(web: Web, place: int, founder: Record) -> None:
    """Give the newcomer as many ties of each kind as the founder has."""
    names = named = 0
    if web.weights.size:
        for slot in range(founder.start, founder.start + founder.degree):
            names += _kind(web, slot) == NAMES
            named += _kind(web, slot) == NAMED
    mutual, one_way = founder.degree - names - named, min(names, named)
    odd_mutual, odd_one_way = mutual % 2, abs(names - named)
    for slot in range(founder.start, founder.start + founder.degree):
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
    place, founder = tally.places, int(uniform(tally.newcomers) * tally.founders)
    tally.newcomers += STRIDE
    prefetch(web.people, int(uniform(tally.newcomers) * tally.founders))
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
