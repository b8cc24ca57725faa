"""Each person's own hazard, for the peer transitions that need one.

Those are pressure by share, complex contagion, and any transition whose draws of ties keep missing. Keeping the
hazards costs a visit to every friend of each person who joins or leaves the peers, but no draw then misses.
"""

import numpy as np

from abm.compiling import inlined, outlined, unsigned
from abm.engine.layout import LISTENER, NOBODY, TELLER, VACANT, Record, Web
from abm.engine.roster import slots, tie_weight, trait
from abm.engine.streams import STRIDE, uniform


@outlined
def _set_leaf(tree: np.ndarray, place: int, hazard: float) -> None:
    node = unsigned(len(tree) // 2 + place)
    if tree[node] != hazard:
        tree[node] = hazard
        while node > 1:
            hazard += tree[unsigned(node ^ 1)]
            node = unsigned(node >> 1)
            tree[node] = hazard


@outlined
def draw_leaf(tree: np.ndarray, fraction: float) -> int:
    """A place, in proportion to its hazard."""
    level, node = fraction * tree[1], unsigned(1)
    while node < len(tree) // 2:
        left = tree[2 * node]
        go_right = (level >= left) & (tree[2 * node + 1] > 0)
        level -= left * go_right
        node = unsigned(2 * node + go_right)
    return node - len(tree) // 2


@inlined
def _publish(web: Web, channel: Record, row: int, place: int) -> None:
    """hazard = susceptibility * weight of ties to peers (/ weight of all living friends), given enough peers."""
    exposure, hazard = web.exposure[row, place], 0.0
    if exposure.count >= channel.at_least and exposure.weight > 0:
        hazard = trait(web, LISTENER, place) * exposure.weight
        if channel.by_share:
            hazard /= exposure.friends
    _set_leaf(web.hazards[row], place, hazard)


@inlined
def _pull(web: Web, channel: Record, place: int, slot: int) -> float:
    """How hard the friend at the end of this tie pulls ``place`` along the channel."""
    friend = web.other[slot]
    is_peer = (web.state[friend] == channel.peers) & (friend != place)
    return tie_weight(web, LISTENER, slot) * trait(web, TELLER, friend) * is_peer


@inlined
def assess(web: Web, channel: Record, row: int, place: int) -> None:
    """Work out the exposure of someone in the channel's source, from their ties."""
    person, weight, friends, count = web.people[place], 0.0, 0.0, 0
    for slot in slots(person):
        friend, listens = web.other[slot], tie_weight(web, LISTENER, slot)
        if friend != place and listens > 0:
            weight += _pull(web, channel, place, slot)
            count += web.state[friend] == channel.peers
            friends += listens * (web.state[friend] != VACANT)
    exposure = web.exposure[row, place]
    exposure.weight, exposure.friends, exposure.count = weight, friends, count
    _publish(web, channel, row, place)


@outlined
def start_tracking(web: Web, channel: Record, row: int) -> None:
    tally = web.tally[0]
    channel.tracked = tally.tracking = tally.turnover = True
    for place in range(tally.places):
        if web.state[place] == channel.source:
            assess(web, channel, row, place)


@inlined
def follow_move(web: Web, channel: Record, row: int, place: int, old: int, new: int) -> None:
    """Bring the hazards up to date after someone has gone from state ``old`` to ``new``."""
    if old == channel.source:
        _set_leaf(web.hazards[row], place, 0.0)
    elif new == channel.source:
        assess(web, channel, row, place)
    peers = int(new == channel.peers) - int(old == channel.peers)
    living = int(old == VACANT) - int(new == VACANT) if channel.by_share else 0
    if peers == 0 and living == 0:
        return
    person = web.people[place]
    for slot in slots(person):
        friend, tells = web.other[slot], tie_weight(web, TELLER, slot)
        if web.state[friend] == channel.source and friend != place and tells > 0:
            exposure = web.exposure[row, friend]
            exposure.count += peers
            exposure.weight = exposure.weight + peers * tells * trait(web, TELLER, place) if exposure.count else 0.0
            exposure.friends += living * tells
            _publish(web, channel, row, friend)


@outlined
def follow_growth(web: Web, channel: Record, row: int, place: int) -> None:
    """Bring the hazards up to date after a new place has been spliced in."""
    ties = slots(web.people[place])
    for slot in range(ties.start, ties.stop + 1):
        affected = web.other[slot] if slot < ties.stop else place
        if web.state[affected] == channel.source:
            assess(web, channel, row, affected)


@outlined
def draw_recruiter(web: Web, channel: Record, row: int, place: int) -> int:
    """One of the peers among someone's friends, in proportion to their pull."""
    tally, person = web.tally[0], web.people[place]
    tally.credit += STRIDE
    level, recruiter = uniform(tally.credit) * web.exposure[row, place].weight, NOBODY
    for slot in slots(person):
        pull = _pull(web, channel, place, slot)
        if pull > 0 and level >= 0:
            recruiter = web.other[slot]
            level -= pull
    return recruiter
