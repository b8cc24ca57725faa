"""The drawing that the three papers' scripts share, in the product's own style."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

import compare
import ode
from compare import writing
from compare.plots import style
from compare.plots.bands import draw_bands
from compare.plots.style import PALETTE, panels
from compartments import Model

__all__ = ["PALETTE", "draw_alternatives", "draw_compartments", "panels", "save"]
RUNS, SEED, POINTS = 200, 1, 301
KEY = [
    (Line2D([], [], **style.ODE_LINE), "ODE"),
    (Line2D([], [], color=style.GREY, linewidth=1.8), f"mean of {RUNS} well-mixed runs"),
    (Patch(color=style.GREY, alpha=0.25, linewidth=0), "95% of runs"),
]


def draw_compartments(axes: Mapping[str, Axes], model: Model) -> None:
    """Each named compartment in its own panel: the ODE, with the ensemble laid over it."""
    _draw(model, [(panel, name, style.colour(model, name)) for name, panel in axes.items()])
    for name, panel in axes.items():
        panel.set_title(style.label(model, name), fontsize=10)
        style.counts_axis(panel)
        style.legend(panel, KEY)


def draw_alternatives(axes: Axes, models: Mapping[str, Model], name: str) -> None:
    """One compartment or output under several settings, each labelled by its key."""
    for model, colour in zip(models.values(), PALETTE, strict=False):
        _draw(model, [(axes, name, colour)])
    style.counts_axis(axes)
    lines = [Line2D([], [], color=colour, linewidth=1.8) for colour in PALETTE]
    style.legend(axes, [*zip(lines, models, strict=False), *KEY])


def _draw(model: Model, curves: list[tuple[Axes, str, str]]) -> None:
    runs = compare.ensemble(model, runs=RUNS, seed=SEED, points=POINTS, progress=False)
    solution = ode.solve(model, points=POINTS)
    for axes, name, colour in curves:
        draw_bands(axes, runs["time"], runs[name], colour, shares=(0.95,))
        axes.plot(solution["time"], solution[name], "--", color=style.INK, linewidth=0.9)
        axes.set(xlabel=style.time_label(model), ylabel=style.value_label(model, name), xlim=(0, model.horizon))


def save(figure: Figure, path: Path) -> None:
    writing.write_files({path: writing.figure_bytes(figure)})
