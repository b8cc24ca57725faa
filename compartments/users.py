"""Which compartments count as users, read off the flow diagram."""

from collections.abc import Collection, Mapping

from compartments.transitions import Transition


def infer_users(start: Mapping[str, float], transitions: Collection[Transition]) -> tuple[str, ...]:
    """Those who recruit non-users, and all who can come to do so without being recruited again.

    These are the "infected" compartments of van den Driessche and Watmough (2002). Peers who act on users, such as
    friends who help someone to stop, do not count as users for that.
    """
    born_into = {move.target for move in transitions if move.source is None}
    peers = {move.peers for move in transitions}
    social = [move for move in transitions if move.peers and move.source]
    social.sort(key=lambda move: (move.source not in born_into, move.source in peers, -start[str(move.source)]))
    naive = {move.source for move in social if move.source in born_into - peers}
    seen: set[str | None] = set()
    for move in social:  # each separate part of the diagram, such as hosts or vectors, has its own non-users
        if move.source not in seen:
            naive.add(move.source)
            seen |= _connected(move.source, transitions)
    users: set[str | None] = set()
    for move in social:
        if move.source not in users and move.peers not in naive:
            users.add(move.peers)
            while feeders := {m.source for m in transitions if _feeds(m, users)} - users - naive - {None}:
                users |= feeders
    return tuple(name for name in start if name in users)


def _feeds(move: Transition, users: Collection[str | None]) -> bool:
    return move.target in users and not move.peers


def _connected(name: str | None, transitions: Collection[Transition]) -> set[str | None]:
    arrows: list[set[str | None]] = [{move.source, move.target} for move in transitions if move.source and move.target]
    part = {name}
    while more := {end for arrow in arrows if arrow & part for end in arrow} - part:
        part |= more
    return part
