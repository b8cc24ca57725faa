"""Which compartments count as users, read off the flow diagram."""

from collections.abc import Collection, Mapping

from compartments.transitions import Transition


def infer_users(start: Mapping[str, float], transitions: Collection[Transition]) -> tuple[str, ...]:
    """Those who recruit non-users, and all who can come to do so without being recruited again.

    These are the "infected" compartments of van den Driessche and Watmough (2002). Peers who act on users, such as
    friends who help someone to stop, do not count as users for that.
    """
    social = [move for move in transitions if move.peers and move.source]
    if not social:
        return ()
    born_into = {move.target for move in transitions if move.source is None}
    social.sort(key=lambda move: (move.source not in born_into, -start[str(move.source)]))
    naive = social[0].source
    users: set[str | None] = set()
    for move in social:
        if move.source not in users and move.peers != naive:
            users.add(move.peers)
            while (
                feeders := {m.source for m in transitions if m.target in users and not m.peers} - users - {naive, None}
            ):
                users |= feeders
    return tuple(name for name in start if name in users)
