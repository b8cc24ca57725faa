"""The engine's doors: the only compiled functions that Python calls."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from abm.compiling import fingerprint, kernel
from abm.engine import exposure, loop, moves, roster
from abm.engine.layout import OUTSIDE, VACANT, Core, Web
from abm.engine.streams import STRIDE, exponential, scramble

VERSION = fingerprint(Path(__file__).parent)


def _doors(version: int) -> tuple[Callable[..., Any], ...]:
    """Each door closes over ``version``, as the kernel does."""

    @kernel
    def seed_run(runs: np.ndarray, key: np.ndarray, index: int) -> None:
        """Start the streams of run ``index``. They depend on the key and the index alone."""
        _ = version
        run = runs[0]
        origin = scramble(key[0] + np.uint64(index) * STRIDE) ^ key[1]
        run.clock = scramble(origin)
        run.choices = scramble(origin + STRIDE)
        run.spare = scramble(origin + STRIDE + STRIDE)
        run.wait = exponential(run)

    @kernel
    def sort_into_tiers(web: Web) -> None:
        _ = version
        for place in range(web.tally[0].places):
            roster.sum_weights(web, web.people[place])
            roster.assign_tier(web, place)

    @kernel
    def populate(core: Core, web: Web) -> None:
        """List everyone under the state that they have been given, and take stock of their ties."""
        _ = version
        tally, plain = web.tally[0], core.run[0].plain
        roster.fill_queues(web)
        for place in range(tally.places):
            roster.enlist(web, place, web.state[place])
        if moves.vacancies(core, web) or web.weights.size:
            for place in range(tally.places):
                if web.state[place] != VACANT:
                    moves.count_ties(web, place, 1)
        else:
            tally.living_ties = tally.living_weight = tally.slots
        moves.update_sparsity(core, web)
        for index in range(plain, len(core.channels)):
            if core.channels[index].tracked:
                exposure.start_tracking(web, core.channels[index], index - plain)

    @kernel
    def interrupt(runs: np.ndarray, time: float) -> None:
        """Bring the run to ``time``, before its rates or its people are changed from outside."""
        _ = version
        loop.elapse(runs[0], time)

    @kernel
    def relocate(core: Core, web: Web, places: np.ndarray, target: int) -> None:
        """Move the living people in ``places`` to ``target``."""
        _ = version
        for place in places:
            source = web.state[place]
            if source != target:
                moves.count(core, source, target, -1.0 if target == OUTSIDE else 0.0)
                moves.move(core, web, place, source, target)

    return seed_run, sort_into_tiers, populate, interrupt, relocate


seed_run, sort_into_tiers, populate, interrupt, relocate = _doors(VERSION)
advance = loop.make_kernel(VERSION)
