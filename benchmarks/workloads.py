"""The two benchmark models, and how our side of a benchmark is timed."""

import time
from typing import NamedTuple

import numpy as np

from abm.networks.network import Network
from abm.plan import Plan
from compartments import Model, Transition
from compartments.results import output_times

PER_TIE = 0.1
SPONTANEOUS = [("A", "T", 0.2), ("T", "R", 0.3), ("R", "A", 0.05), ("R", "S", 0.1)]
# Source, target and rate a head, besides arrivals and initiation.
OPEN_RATES = [
    ("A", "T", 0.05),
    ("A", None, 0.05),
    ("T", "R", 0.3),
    ("R", "A", 0.45),
    *((c, None, 0.02) for c in "SATR"),
]
ARRIVALS, PER_PAIR = 20, 0.0005
OPEN_START = {"S": 1000, "A": 20, "T": 10, "R": 0}


class Timing(NamedTuple):
    events: int
    seconds: float
    final: np.ndarray  # A at the end of each run

    @property
    def rate(self) -> float:
        """Real events a second."""
        return self.events / self.seconds


def _linear(rates: list) -> dict[str, Transition]:
    return {str(i): Transition(f"{rate}*{a}", source=a, target=b) for i, (a, b, rate) in enumerate(rates)}


def closed_model(network: Network) -> Model:
    """Use passes along each tie at PER_TIE, which is the flow PER_TIE * density * S * A."""
    density, users = network.mean_degree / (network.nodes - 1), network.nodes // 50
    initiation = Transition(f"{PER_TIE * density}*S*A", source="S", target="A", peers="A")
    start = {"S": network.nodes - users, "A": users, "T": 0, "R": 0}
    return Model("closed", horizon=50, compartments=start, transitions={"go": initiation, **_linear(SPONTANEOUS)})


def open_model() -> Model:
    moves = {
        "arrive": Transition(ARRIVALS, target="S"),
        "go": Transition(f"{PER_PAIR}*S*A", source="S", target="A", peers="A"),
    }
    return Model("open", horizon=100, compartments=OPEN_START, transitions=moves | _linear(OPEN_RATES))


def time_runs(model: Model, network: Network | str, runs: int, population: int | None = None) -> Timing:
    """CPU time on one core, from placing the people to the last of 101 output times. The network exists already."""
    plan = Plan(model, network, population=population, seed=1, times=output_times(model.horizon))
    events, final, began = 0, [], time.process_time()
    for run in range(runs):
        simulation = plan.start(run)
        final.append(simulation.finish()[-1, 2])
        events += int(simulation.fired.sum())
    return Timing(events, time.process_time() - began, np.array(final))


def draw(family: str, people: int) -> tuple[Network, float]:
    """A network, and the seconds that it took to draw."""
    began = time.process_time()
    network = Plan(open_model(), family, population=people, seed=1).network()
    assert network is not None
    return network, time.process_time() - began


def warm_up() -> float:
    """Compile, or load what is compiled, and return the seconds that it took."""
    began = time.process_time()
    for network in ("mixed", "er:k=10", "ba:k=10"):
        time_runs(open_model(), network, 1)
    return time.process_time() - began
