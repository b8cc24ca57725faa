"""How does each parameter shape the health cost of Muguka addiction? Figures 2 to 6 of that paper."""

from pathlib import Path

import compare
import compartments
from experiments._papers import draw_alternatives, panels, save

FIGURES = {"figure2": "c1", "figure3": "c2", "figure4": "q", "figure5": "alpha", "figure6": "nu"}
DISCUSSED = {"beta": "beta", "tau": "tau"}


def main(out: Path) -> None:
    model = compartments.load("muguka")
    save(compare.flow_diagram(model), out / "muguka-diagram.png")
    for key, name in (FIGURES | DISCUSSED).items():
        factors = (0.5, 1, 2, 10) if name == "alpha" else (0.5, 1, 2)  # the paper remarks on ten times alpha
        values = [factor * model.parameters[name] for factor in factors]
        place = f"Figure {key[-1]}" if key in FIGURES else "in the text"
        figure, (axes,) = panels(1, f"Muguka, {place}: cost as {name} changes\n{model.about[name]}", note=model.caveat)
        draw_alternatives(axes, {f"{name} = {v:g}": model.with_parameters(**{name: v}) for v in values}, "cost")
        axes.set_ylabel(model.about["cost"])
        save(figure, out / f"muguka-{key}.png")
