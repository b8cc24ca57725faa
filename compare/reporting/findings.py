"""The findings in plain sentences, for a reader who may go no further."""

import math

import numpy as np

from compare.auditing.findings import Audit
from compare.comparisons import Comparison
from compare.convergence.study import Convergence
from compare.explaining.explanations import Explanation
from compare.reporting.study import Report
from compare.statistics import Estimate
from compare.sweeping.study import Sweep
from compare.thresholds.study import Threshold
from compare.wording import figure
from ode.analysis.overview import Analysis


def findings(report: Report) -> dict[str, str]:
    ladders = [each for each in (report.convergence, report.network_convergence) if each]
    sentences = {
        "ensemble": [_comparison(report.comparison)],
        "r0": [report.analysis and _reproduction(report.analysis), report.audit and _audit(report.audit)],
        "convergence": [_convergence(each) for each in ladders],
        "threshold": [report.threshold and _threshold(report.threshold)],
        "curves": [_curves(report.sweeps)] if report.sweeps else [],
        "network": [report.explanation and _network(report.explanation, report.network)],
    }
    joined = {key: " ".join(part for part in parts if part) for key, parts in sentences.items()}
    return {key: text for key, text in joined.items() if text}


def where(network: str) -> str:
    return "in a well-mixed population" if network == "mixed" else f"on the network {network}"


def _percent(share: float) -> str:
    """To two figures, but never 100% for a share that is less."""
    return f"{figure(100 * share, 4 if 0.994 < share < 1 else 3 if share > 0.9 else 2)}%"


def _share(estimate: Estimate, of: str) -> str:
    return f"{_percent(estimate.value)} of {of} (95% interval {_percent(estimate.low)} to {_percent(estimate.high)})"


def _comparison(result: Comparison) -> str:
    opening = {
        "agrees": "The ODE agrees with the simulated people {}.",
        "differs": "The ODE differs from the simulated people {}.",
        "undecided": "These runs do not settle whether the ODE agrees with the simulated people {}.",
    }[result.verdict].format(where(result.network))
    text = (
        f"{opening} Over {result.runs:,} runs of {result.model.population:,.0f} people, the mean strays from it by at "
        f"most {_share(result.gap, 'the population')}; up to {_percent(result.tolerance)} counts as agreement."
    )
    if result.survivors and result.verdict != "agrees" and result.survivors.gap.value < result.gap.value / 2:
        text += " Most of that comes from runs in which use dies out early, which an ODE cannot do."
    return text


def _reproduction(analysis: Analysis) -> str:
    matrices = analysis.next_generation
    if matrices is None:
        return ""
    if math.isinf(matrices.r0):
        return "R0 is infinite: some users recruit and never stop."
    subject = "the share of users" if matrices.growth else "use"
    outcome = f"so by the ODE {subject} {'grows' if matrices.r0 > 1 else 'dies away'} from a small start"
    text = f"R0 is {figure(matrices.r0)}, {'the threshold itself' if math.isclose(matrices.r0, 1) else outcome}."
    if matrices.growth:
        text += f" The population drifts; for the number of users the figure is {figure(matrices.r0_number)}."
    return " ".join([text, *analysis.notes, *analysis.warnings])


def _audit(audit: Audit) -> str:
    holds, differs, unchecked = audit.counts.values()
    text = f"Of the paper's claims, {holds} hold{'s' * (holds == 1)} and {differs} differ{'s' * (differs == 1)}"
    text += f" from what we compute{f'; {unchecked} could not be checked' * bool(unchecked)}."
    if any(claim.kind == "r0" and claim.verdict == "differs" for claim in audit.claims):
        text += " Its formula for R0 is one that differs."
    return text


def _convergence(result: Convergence) -> str:
    place = where(result.network)
    opening = f"{place[0].upper()}{place[1:]},"
    if result.verdict == "converges":
        return f"{opening} runs close in on the ODE as the population grows."
    if result.verdict == "plateau":
        return f"{opening} a gap of {_share(result.gap, 'the population')} remains however many people there are."
    return f"{opening} runs of up to {result.sizes[-1]:,.0f} people do not settle whether the gap vanishes."


def _threshold(result: Threshold) -> str:
    setting = f"one user among {result.population:,} people"
    theory = f"theory for a large, well-mixed population gives {_percent(result.predicted)}"
    if result.verdict == "undecided":
        return f"From {setting}, use takes off in at most {_percent(result.takeoff.high)} of runs; {theory}."
    return f"From {setting}, use takes off in {_share(result.takeoff, 'runs')}; {theory}."


def _curves(sweeps: tuple[Sweep, ...]) -> str:
    first = sweeps[0]
    low, own, high = first.curves
    subject = first.output if first.output in first.model.outputs else "the number of " + _counted(first)
    names = [each.parameter for each in sweeps]
    if not np.isfinite([own.ode_peak, low.total.value, own.total.value, high.total.value]).all():
        return f"Of the rates, {first.parameter} moves {subject} most."
    text = (
        f"In the mean of the runs, {subject} peaks at {figure(own.peak_of_mean.value)} near t = "
        f"{figure(own.peak_of_mean_time.value, 3)}, against the ODE's {figure(own.ode_peak)} at t = "
        f"{figure(own.ode_peak_time, 3)}. The parameter that moves it most is {first.parameter}"
        f"{', then ' * (len(names) > 1)}{' and '.join(names[1:])}: its sum over time is {figure(own.total.value)}, and "
        f"becomes {figure(low.total.value)} with {first.parameter} halved and {figure(high.total.value)} with it doubled."
    )
    if any(curve.total_change.high < 0 and curve.time_lived_change.high < 0 for curve in first.curves):
        text += " The lower sum comes with fewer people alive."
    return text


def _counted(result: Sweep) -> str:
    return "users" if result.model.users else "people"


def _network(result: Explanation, given: str) -> str:
    (ladder,) = result.ladders.values()
    clear = {cause: abs(step.value) for cause, step in ladder.split.steps.items() if step.low > 0 or step.high < 0}
    largest = max(clear, key=clear.__getitem__, default=None)
    cause = f"The largest cause of the gap is {largest}." if largest else "No cause of the gap stands out from chance."
    if ladder.network.startswith(given):
        return cause
    gap = _share(ladder.gap, "the population")
    return f"Were people swayed only by their friends on the network {ladder.network}, the gap would be {gap}. {cause}"
