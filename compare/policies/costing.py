"""One strategy's costs, initiations and deaths: in each run, and by the ODE."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import numpy as np

from abm import outreach
from abm.ledger import Ledger
from abm.plan import Plan
from compare import ensembles
from compare.running.batches import Execution, batches, gather, run_numbers
from compare.running.tasks import joined
from compare.running.workload import Workload, check
from compartments.errors import InputError, number
from compartments.expressions import Expression, as_expression
from compartments.interventions import accounts, protection
from compartments.interventions.accounts import Cost
from compartments.interventions.files import Strategies
from compartments.interventions.kinds import Move, Strategy
from compartments.interventions.programme import Programme, programme
from compartments.model import Model
from compartments.results import DEFAULT_POINTS, output_times
from ode.course import Course, follow

if TYPE_CHECKING:
    import xarray as xr

MEASURES = ("health cost", "programme cost", "initiations", "deaths", "total cost")


class Terms(NamedTuple):
    """How outcomes are valued."""

    cost: Cost
    discount: float
    death_price: float


def terms_for(
    model: Model, file: Strategies, cost: str | None, discount: float | None, death_price: float | None
) -> Terms:
    """What is given, or else what the strategies file says."""
    return Terms(
        accounts.health_cost(model, file.cost if cost is None else cost),
        number(file.discount if discount is None else discount, "the discount rate"),
        number(file.death_price if death_price is None else death_price, "the price of a death"),
    )


def _settle(work: Programme, terms: Terms, sums: Mapping[str, Any], reached: np.ndarray) -> np.ndarray:
    """The ``MEASURES``, from the sums between visits and the people reached at each."""
    health, spent, initiations, deaths = (sums[name] for name in MEASURES[:4])
    for visit, people in zip(work.visits, reached, strict=True):
        if visit.outreach is not None:
            worth = people * np.exp(-terms.discount * visit.time)
            spent += visit.outreach.price * worth
            if isinstance(visit.outreach, Move):
                initiations += worth * accounts.starts_use(work.model, visit.outreach.source, visit.target)
    return np.array([health, spent, initiations, deaths, health + spent + terms.death_price * deaths])


@dataclass(frozen=True)
class Costing:
    """The task of running a programme and keeping its accounts, from every event."""

    plan: Plan
    work: Programme
    terms: Terms

    def __call__(self, run: int) -> dict[str, Any]:
        model, formulas = self.plan.model, self.work.formulas(self.terms.cost.formula)
        ledger = Ledger(model, formulas, self.plan.times, self.terms.discount)
        delivery = outreach.deliver(self.work, self.plan, run, ledger)
        masks = {what: np.isin(list(model.transitions), names) for what, names in accounts.counted(model).items()}
        sums = dict(zip(formulas, ledger.totals, strict=True)) | {k: ledger.events[m].sum() for k, m in masks.items()}
        return {
            "measures": _settle(self.work, self.terms, sums, delivery.reached),
            "undiscounted": [delivery.simulation.fired[mask].sum() for mask in masks.values()],
            "short": delivery.short.any(),
            "history": delivery.history,
        }


class Account(NamedTuple):
    """``runs`` has each of the ``MEASURES`` for every run, and ``ode`` for the ODE.

    The curves are the health cost per unit time. ``short`` is how many runs had too few people for a visit.
    """

    runs: dict[str, np.ndarray]
    ode: dict[str, float]
    undiscounted: np.ndarray
    short: int
    mean_curve: np.ndarray
    ode_curve: np.ndarray


def _course(base: Plan, work: Programme, cost: Expression, discount: float = 0) -> tuple[Course, Workload]:
    course = follow(work, cost, base.times, discount, outreach.eligible_shares(work, base.community))
    return course, Workload(float(course.events.sum()), course.most)


def keep_accounts(
    base: Plan, works: Sequence[Programme], terms: Terms, runs: int, **execution: Unpack[Execution]
) -> list[Account]:
    """Run every programme on the random numbers of ``base``. All are checked before any is run."""
    courses = [_course(base, work, terms.cost.formula, terms.discount) for work in works]
    if execution.get("limit", True):
        check(base, max(workload for _, workload in courses), runs * len(works))
    found = []
    for work, (course, workload) in zip(works, courses, strict=True):
        task = Costing(outreach.plan_for(work, base), work, terms)
        measured = accounts.measuring(work.model, work.formulas(terms.cost.formula))
        kept, curve = [], np.zeros(len(base.times))
        for batch in batches(task, runs, work.name, workload, **execution):
            curve += ensembles.curves(measured, base.times, batch.pop("history"))["health cost"].sum(axis=0)
            kept.append(batch)
        results = joined(kept)
        found.append(
            Account(
                dict(zip(MEASURES, results["measures"].T, strict=True)),
                dict(zip(MEASURES, _settle(work, terms, course.sums, course.reached).tolist(), strict=True)),
                results["undiscounted"],
                int(results["short"].sum()),
                curve / runs,
                course.curves["health cost"],
            )
        )
    return found


@dataclass(frozen=True)
class _Paths:
    """The task of running a programme, with the protected put back in their own compartments."""

    plan: Plan
    work: Programme
    sums: bool

    def __call__(self, run: int) -> dict[str, Any]:
        work, names = self.work, list(self.plan.model.compartments)
        outputs = {k: protection.merged(output, work.parts) for k, output in work.scheduled.scaled_outputs.items()}
        ledger = Ledger(self.plan.model, outputs, self.plan.times) if self.sums else None
        delivery = outreach.deliver(work, self.plan, run, ledger)
        ties, counts = delivery.history[:, 0], delivery.history[:, 1:]
        merged = [counts[:, [names.index(part) for part in parts]].sum(axis=1) for parts in work.parts.values()]
        paid = np.array([visit.outreach is not None for visit in work.visits], bool)
        return {
            "history": np.column_stack([ties, *merged]),
            "fired": np.bincount(work.origins, delivery.simulation.fired).astype(np.int64),
            "protected": counts[:, len(work.parts) :].sum(axis=1).astype(np.int64),
            "reached": delivery.reached[paid].sum(),
            **({} if ledger is None else {"sums": ledger.sums}),
        }


def strategy_ensemble(
    model: Model,
    network: Any = "mixed",
    *,
    strategy: Strategy,
    runs: int | range = ensembles.DEFAULT_RUNS,
    seed: int | None = None,
    population: int | None = None,
    points: int = DEFAULT_POINTS,
    sums: bool = False,
    **execution: Unpack[Execution],
) -> xr.Dataset:
    """The Dataset of :func:`compare.ensemble`, with a strategy carried out in every run.

    It also holds the ``"people protected"`` over time, who are counted in their own compartments too, and the
    ``"people reached"`` in each run. At the time of a visit it shows the state just after it.
    """
    if not isinstance(strategy, Strategy):
        raise InputError(f"strategy must be a Strategy(name, interventions), not {strategy!r}")
    base = Plan(model, network, population=population, seed=seed, times=output_times(model.horizon, points))
    numbers, work = run_numbers(runs), programme(base.model, strategy)
    if execution.get("limit", True):
        ensembles.check_room(base, len(numbers))
    _, workload = _course(base, work, as_expression(0))
    results = gather(_Paths(outreach.plan_for(work, base), work, sums), numbers, work.name, workload, **execution)
    shown = Plan(work.scheduled, base.community, seed=base.seed, times=base.times)
    extra = {"people protected": (("run", "time"), results["protected"]), "people reached": ("run", results["reached"])}
    return ensembles.to_dataset(shown, results, numbers).assign(extra).assign_attrs(strategy=work.name)
