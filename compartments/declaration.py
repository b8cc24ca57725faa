"""Checking a whole declaration, and turning it into a model's fields and back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import TYPE_CHECKING, Any

from compartments import fields, transitions
from compartments.claims import Names, read_claims
from compartments.errors import InputError
from compartments.fields import Entry, Frozen, at
from compartments.transitions import Transition
from compartments.users import infer_users

if TYPE_CHECKING:
    from compartments.model import Model

MOST_COMPARTMENTS = 200
Schedule = tuple[tuple[float, float], ...]


def read(given: Mapping[str, Any]) -> dict[str, Any]:
    """The checked fields of a model, from the arguments of its constructor."""
    kinds: dict[str, str] = {}
    start = _entries(given["compartments"], "compartment", kinds)
    if not 0 < len(start) <= MOST_COMPARTMENTS:
        raise InputError(f"compartments: a model has from 1 to {MOST_COMPARTMENTS}, not {len(start)}")
    parameters = _entries(given["parameters"], "parameter", kinds)
    entries = start | parameters
    counts = Frozen({name: entry.value for name, entry in start.items()})
    values = Frozen({name: entry.value for name, entry in parameters.items()})
    moves = _transitions(given["transitions"], list(start), values)
    outputs, output_notes = _outputs(given["outputs"], kinds)
    with at("claims"):
        claims = Frozen(deepcopy(dict(fields.table(given["claims"]))))
    scenarios = _scenarios(given["scenarios"], entries)
    read_claims(claims, Names(counts, values, moves, outputs, scenarios))
    return {
        **{key: fields.text(given[key], key) for key in ("name", "title", "citation", "time_unit")},
        "horizon": fields.amount(given["horizon"], "horizon", positive=True),
        "scale": fields.amount(given["scale"], "scale", positive=True),
        "compartments": counts,
        "parameters": values,
        "transitions": moves,
        "outputs": outputs,
        "about": Frozen({name: entry.about for name, entry in entries.items() if entry.about} | output_notes),
        "origins": Frozen({name: entry.origin for name, entry in entries.items() if entry.origin}),
        "users": infer_users(counts, moves.values()) if given["users"] is None else _users(given["users"], list(start)),
        "scenarios": scenarios,
        "scenario": None,
        "schedules": schedules(given["schedules"], values),
        "claims": claims,
    }


def _section(value: object, key: str) -> Mapping[str, Any]:
    with at(key):
        return fields.table(value)


def _entries(given: object, kind: str, kinds: dict[str, str]) -> dict[str, Entry]:
    entries = {}
    for name, value in _section(given, f"{kind}s").items():
        with at(f"{kind}s.{name}"):
            fields.check_name(name, kinds)
            entries[name] = fields.entry(value)
        kinds[name] = kind
    return entries


def _transitions(given: object, compartments: Sequence[str], parameters: Mapping[str, float]) -> Frozen[Transition]:
    moves = {}
    for name, line in _section(given, "transitions").items():
        with at(f"transitions.{name}"):
            moves[name] = line if isinstance(line, Transition) else Transition.from_dict(line)
            transitions.check(moves[name], compartments, parameters)
    if not moves:
        raise InputError("transitions: a model needs at least one")
    return Frozen(moves)


def _outputs(given: object, kinds: Mapping[str, str]) -> tuple[Frozen[Any], dict[str, str]]:
    outputs, notes = {}, {}
    for name, line in _section(given, "outputs").items():
        with at(f"outputs.{name}"):
            fields.check_name(name, kinds)
            if isinstance(line, Mapping):
                if "about" in fields.table(line, ("value", "about")):
                    notes[name] = fields.text(line["about"], "about")
                line = line.get("value", "")
            outputs[name] = fields.formula(line, [*kinds, *fields.RESERVED])
    return Frozen(outputs), notes


def _users(given: object, compartments: Sequence[str]) -> tuple[str, ...]:
    with at("users"):
        if not isinstance(given, list | tuple):
            raise InputError(f'expected a list of compartments, such as ["{compartments[-1]}"], not {given!r}')
        chosen = [fields.choice(name, "compartment", compartments) for name in given]
    return tuple(name for name in compartments if name in chosen)


def _scenarios(given: object, base: Mapping[str, Entry]) -> Frozen[Frozen[Entry]]:
    scenarios = {}
    for scenario, changes in _section(given, "scenarios").items():
        entries = {}
        for name, value in _section(changes, f"scenarios.{scenario}").items():
            with at(f"scenarios.{scenario}.{name}"):
                entries[fields.choice(name, "parameter or compartment", base)] = fields.entry(value)
        scenarios[scenario] = Frozen(entries)
    return Frozen(scenarios)


def schedules(given: object, parameters: Mapping[str, float]) -> Frozen[Schedule]:
    """Read ``{parameter: [[time, value], ...]}``."""
    checked = {}
    for name, changes in _section(given, "schedules").items():
        with at(f"schedules.{name}"):
            fields.choice(name, "parameter", parameters)
            try:
                pairs = [
                    (time, value) for time, value in (changes.items() if isinstance(changes, Mapping) else changes)
                ]
            except (TypeError, ValueError):
                raise InputError("expected pairs of time and value, such as [[10, 0.5], [20, 0]]") from None
            steps = sorted((fields.amount(time, "a time"), fields.amount(value)) for time, value in pairs)
            if len(dict(steps)) < len(steps):
                raise InputError("it gives two values for one time")
            if steps:
                checked[name] = tuple(steps)
    return Frozen(checked)


def write(model: Model) -> dict[str, Any]:
    """The constructor's arguments for ``model``, as plain data, without those that are at their defaults."""

    def entries(values: Mapping[str, float]) -> dict[str, Any]:
        return {k: _plain(Entry(v, model.about.get(k, ""), model.origins.get(k, ""))) for k, v in values.items()}

    inferred = infer_users(model.compartments, model.transitions.values())
    document = {
        "name": model.name,
        "title": model.title,
        "citation": model.citation,
        "horizon": _tidy(model.horizon),
        "time_unit": model.time_unit,
        "scale": model.scale if model.scale != 1 else None,
        "scenario": model.scenario,
        "users": list(model.users) if model.users != inferred else None,
        "compartments": entries(model.compartments),
        "parameters": entries(model.parameters),
        "transitions": {name: move.to_dict() for name, move in model.transitions.items()},
        "outputs": {
            name: {"value": str(output), "about": model.about[name]} if name in model.about else str(output)
            for name, output in model.outputs.items()
        },
        "schedules": {name: [[_tidy(t), _tidy(v)] for t, v in steps] for name, steps in model.schedules.items()},
        "scenarios": {name: {k: _plain(v) for k, v in changes.items()} for name, changes in model.scenarios.items()},
        "claims": deepcopy(dict(model.claims)),
    }
    return {key: value for key, value in document.items() if value not in (None, "", {})}


def _tidy(value: float) -> float:
    return int(value) if value.is_integer() and value < 1e15 else value


def _plain(entry: Entry) -> Any:
    notes = {key: note for key, note in (("about", entry.about), ("origin", entry.origin)) if note}
    return {"value": _tidy(entry.value), **notes} if notes else _tidy(entry.value)
