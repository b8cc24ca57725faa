"""Carrying out one event: on the head counts, on the people, and in the log."""

from abm.compiling import inlined, unsigned
from abm.engine import exposure, roster
from abm.engine.growth import grow
from abm.engine.layout import LISTENER, NOBODY, OUTSIDE, TELLER, TOTAL, VACANT, Core, Record, Web
from abm.engine.roster import tie_weight
from abm.engine.streams import STRIDE, below


@inlined
def count(core: Core, source: int, target: int, growth: float) -> None:
    core.values[source] -= 1
    core.values[target] += 1
    core.values[TOTAL] += growth


@inlined
def log(core: Core, channel: Record, person: int, recruiter: int) -> None:
    run = core.run[0]
    event = core.log[run.logged]
    event.time, event.transition, event.person, event.recruiter = run.time, channel.transition, person, recruiter
    event.source, event.target = channel.source, channel.target
    run.logged += 1


@inlined
def vacancies(core: Core, web: Web) -> float:
    return web.tally[0].places - core.values[TOTAL]


@inlined
def draw_mover(core: Core, web: Web, source: int) -> int:
    """Any member of ``source``. For a birth, any vacant place, or NOBODY if there is none."""
    among = vacancies(core, web) if source == OUTSIDE else core.values[source]
    return roster.draw_person(web, source, among) if among else NOBODY


@inlined
def draw_stranger(core: Core, web: Web, channel: Record, mover: int) -> int:
    """Whom to credit for a peer transition when everyone meets everyone: any other member of its peers."""
    tally = web.tally[0]
    others = core.values[channel.peers] - (channel.source == channel.peers)
    while others > 0:
        tally.credit += STRIDE
        rank = below(core.values[channel.peers], tally.credit)
        place = web.members[channel.peers, rank]  # without ties, everyone is in the first tier
        if place != mover:
            return place
    return NOBODY


@inlined
def count_ties(web: Web, place: int, times: int) -> None:
    """Add someone's ties to living people to the tally, so many ``times``: 2 as they arrive, -2 as they leave."""
    tally, person, ties, weight = web.tally[0], web.people[place], 0, 0.0
    for slot in roster.slots(person):
        friend = web.other[slot]
        living = (web.state[friend] != VACANT) & (friend != place)
        ties += living
        if web.weights.size:
            weight += living * (tie_weight(web, LISTENER, slot) + tie_weight(web, TELLER, slot)) / 2
    tally.living_ties += times * ties
    tally.living_weight = (
        tally.living_weight + times * (weight if web.weights.size else ties) if tally.living_ties else 0
    )


@inlined
def update_sparsity(core: Core, web: Web) -> None:
    """1 / density = n (n - 1) / (summed weight over ordered pairs of living people), or 0 with no living ties."""
    tally, living = web.tally[0], core.values[TOTAL]
    tally.sparsity = living * (living - 1) / tally.living_weight if tally.living_weight > 0 else 0.0


@inlined
def move(core: Core, web: Web, place: int, source: int, target: int) -> None:
    """Move someone who has been counted already. A birth moves a vacant place."""
    roster.delist(web, unsigned(place), source)
    roster.enlist(web, unsigned(place), target)
    if source == OUTSIDE or target == OUTSIDE:
        count_ties(web, place, 2 if source == OUTSIDE else -2)
        update_sparsity(core, web)
    if web.tally[0].tracking:
        plain = core.run[0].plain
        for index in range(plain, len(core.channels)):
            if core.channels[index].tracked:
                exposure.follow_move(web, core.channels[index], index - plain, place, source, target)


@inlined
def add(core: Core, web: Web, target: int) -> int:
    """Grow the network by a place for a newcomer who has been counted already, and return it."""
    place, plain = grow(web, target), core.run[0].plain
    update_sparsity(core, web)
    for index in range(plain, len(core.channels)):
        if core.channels[index].tracked:
            exposure.follow_growth(web, core.channels[index], index - plain, place)
    return place
