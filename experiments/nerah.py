"""What do the cannabis models with hospital and with prison predict? Figures 4 to 8 of the NERAH paper."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import compare
import compartments
import ode
from experiments._papers import PALETTE, draw_compartments, panels, save

FIGURES = {"nerah": {"A": 5, "H": 6}, "nerap": {"A": 7, "P": 8}}


def main(out: Path) -> None:
    save(sensitivity(compartments.load("nerap")), out / "nerah-figure4.png")
    for name, numbers in FIGURES.items():
        model = compartments.load(name)
        save(compare.flow_diagram(model), out / f"{name}-diagram.png")
        drawn = {key: panels(1, f"NERAH, Figure {n}: {model.title}", note=model.caveat) for key, n in numbers.items()}
        draw_compartments({key: axes[0] for key, (_, axes) in drawn.items()}, model)
        for key, (figure, _) in drawn.items():
            save(figure, out / f"nerah-figure{numbers[key]}.png")


def sensitivity(model: compartments.Model) -> Figure:
    printed = next(claim.computed for claim in compare.audit(model).claims if claim.name == "signs_of_formula")
    figure, (axes,) = panels(1, "NERAH, Figure 4: sensitivity of R0 in the model with prisoners", width=8)
    places = np.arange(len(model.parameters))
    axes.bar(places - 0.2, [printed.get(name, 0) for name in model.parameters], 0.4, color=PALETTE[1])
    axes.bar(places + 0.2, list(ode.elasticities(model).values()), 0.4, color=PALETTE[0])
    axes.legend(["the paper's formula", "next-generation R0"], fontsize=8, frameon=False)
    axes.axhline(0, color="black", linewidth=0.8)
    axes.set_xticks(places, list(model.parameters))
    axes.set(xlabel="parameter", ylabel="elasticity (% per %)")
    return figure
