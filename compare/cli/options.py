"""The options that commands share. A command takes a group by naming its dataclass as an argument's type."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from compartments.errors import InputError

if TYPE_CHECKING:
    from compartments.model import Model

Points = Annotated[int, Option(help="Output times from 0 to the horizon, both included.")]
Population = Annotated[int | None, Option(help="People at the start; flows are scaled to match.")]
Seed = Annotated[int | None, Option(help="Repeats a result exactly. One is drawn and recorded if not given.")]
Encoding = Annotated[str | None, Option(help="Code page of files that are not Unicode, such as cp1250.")]


@dataclass(frozen=True)
class ModelOptions:
    model: Annotated[str, Argument(metavar="MODEL", help="A catalogue name (see `peerspread models`) or a file.")]
    settings: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="A parameter or a starting count; repeatable.")
    ] = None
    scenario: Annotated[str | None, Option(help="One of the model's named sets of values.")] = None
    horizon: Annotated[float | None, Option(help="The time to run to.")] = None
    encoding: Encoding = None

    def load(self, population: int | None = None) -> "Model":
        """The model with its scenario, then each --set, then ``population`` applied."""
        from compartments import fields, files

        model = files.load(self.model, encoding=self.encoding)
        if self.scenario is not None:
            model = model.with_scenario(self.scenario)
        for setting in self.settings or ():
            name, equals, value = setting.partition("=")
            with fields.at(f"--set {setting}"):
                if not equals:
                    raise InputError("expected NAME=VALUE")
                model = model.with_parameters(**{name.strip(): fields.amount(value.strip())})
        if self.horizon is not None:
            model = model.with_horizon(self.horizon)
        return model if population is None else model.with_population(population)
