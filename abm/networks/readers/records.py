"""What GraphML, GEXF and GML share: records of people with an id, and of ties between two ids."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from abm.networks.network import counted
from abm.networks.readers.table import NOT_AVAILABLE
from abm.networks.readers.ties import Reading, Ties, examples
from compartments.errors import InputError
from compartments.text import parse_number


@dataclass
class Records:
    """``ends`` holds two ids for each tie. ``fields`` maps the name of a tie's attribute to {tie: text}."""

    reading: Reading
    people: dict[str, dict[str, Any]] = field(default_factory=dict)
    ends: list[str | None] = field(default_factory=list)
    mutual: list[bool] = field(default_factory=list)
    fields: dict[str, dict[int, str]] = field(default_factory=dict)
    defaults: dict[str, str] = field(default_factory=dict)

    def add_person(self, identity: str | None, attributes: dict[str, Any]) -> None:
        """Declare a person."""
        if identity is None:
            raise self.reading.error(f"node number {len(self.people) + 1} has no id")
        if self.people.setdefault(identity, attributes) is not attributes:
            raise self.reading.error(f"two nodes have the id {identity!r}")

    def ties(self, named_by: str | None = None) -> Ties:
        """The people are labelled by the attribute ``named_by`` if everyone has a different one, else by id."""
        if None in self.ends:
            raise self.reading.error(f"edge number {self.ends.index(None) // 2 + 1} lacks a source or a target")
        if strangers := sorted(map(str, set(self.ends).difference(self.people))):
            self.reading.notes.append(
                f"Added {counted(len(strangers), 'person', 'people')} found in ties only: {examples(strangers)}."
            )
            self.people.update({identity: {} for identity in strangers})
        index: dict[str | None, int] = {identity: place for place, identity in enumerate(self.people)}
        pairs = np.fromiter(map(index.__getitem__, self.ends), np.int32, len(self.ends)).reshape(-1, 2)
        keys = dict.fromkeys(key for record in self.people.values() for key in record)
        attributes = {key: [record.get(key) for record in self.people.values()] for key in keys}
        labels, names = list(self.people), attributes.get(named_by or "", [None])
        if None not in names and len(set(map(str, names))) == len(names):
            if labels != (names := list(map(str, attributes.pop(named_by or "")))):
                attributes.setdefault("id", list(labels))
            labels = names
        return Ties(pairs, len(labels), labels, self._weights(), np.array(self.mutual, bool), attributes=attributes)

    def _weights(self) -> np.ndarray | None:
        folded = {name.lower(): name for name in [*self.defaults, *self.fields]}
        wanted = [str(self.reading.columns[-1]).lower()] if self.reading.columns else ["weight", "value"]
        name = next((folded[word] for word in wanted if word in folded), None)
        if name is None:
            if self.reading.columns or (self.reading.weighted and folded):
                have = f"name the weight with --columns, from {examples(list(folded.values()))}"
                raise self.reading.error(f"its ties have no {wanted[0]!r}; {have if folded else 'they have no fields'}")
            return None
        texts = self.fields.get(name, {})
        default = self.defaults.get(name, "1")
        numbers = {text: self._number(text) for text in {default, *texts.values()}}
        weights = np.full(len(self.mutual), numbers[default])
        weights[list(texts)] = [numbers[text] for text in texts.values()]
        return weights

    def _number(self, text: str) -> float:
        if text.strip().lower() in NOT_AVAILABLE or not text.strip() or text in (self.reading.missing or ()):
            return np.nan
        try:
            return parse_number(text)
        except InputError as error:
            raise self.reading.error(f"the weight {error}") from None
