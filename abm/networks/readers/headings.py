"""What people call the columns of a list of ties."""

import re
import unicodedata

# Each pair is (who names, who is named).
_ROLES = [
    ("source", "target"),
    ("from", "to"),
    ("ego", "alter"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("nominator", "nominee"),
    ("src", "dst"),
    ("src", "dest"),
    ("source", "destination"),
    ("caller", "callee"),
    ("tail", "head"),
    ("von", "nach"),
    ("quelle", "ziel"),
    ("origen", "destino"),
    ("source", "cible"),
    ("i", "j"),
    ("u", "v"),
]
_FRIEND = {"friend", "friends", "peer", "partner", "contact", "neighbour", "neighbor", "nomination", "nom", "alter"}
_PERSON = {"node", "vertex", "person", "user", "id", "name", "pupil", "student", "actor", "respondent", "individual"}
_PERSON |= {"participant", "agent", "member", "child", "subject", "label", "ego", "who"}
_WEIGHT = {"weight", "weights", "w", "wt", "value", "strength", "count", "frequency", "freq", "duration", "closeness"}
_WEIGHT |= {"tie", "intensity", "gewicht", "poids", "peso"}
_TIME = {"t", "time", "timestamp", "date", "datetime", "day", "start", "end", "onset", "terminus", "wave", "year"}
_ANY = _FRIEND | _PERSON | {word for pair in _ROLES for word in pair if len(word) > 1} | {"v", "n", "p", "var", "col"}


def terms(heading: str) -> list[str]:
    """The words of a heading in lower case: 'FromNodeId' has from, node and id."""
    plain = unicodedata.normalize("NFKD", heading[:100]).encode("ascii", "ignore").decode()
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower())


def is_heading(word: str) -> bool:
    """Whether a cell reads as the heading of a column of people."""
    words = terms(word)
    return bool(_ANY.intersection(words[:1])) or "".join(words).removesuffix("id") in _ANY or words[-1:] == ["id"]


def is_person(heading: str) -> bool:
    """Whether a heading says whose row this is."""
    return bool(_PERSON.intersection(terms(heading))) or "".join(terms(heading)).removesuffix("id") in _PERSON


def is_time(heading: str) -> bool:
    """Whether a heading names a time."""
    return bool(_TIME.intersection(terms(heading)))


def is_weight(heading: str) -> bool:
    """Whether a heading names the strength of a tie."""
    return bool(_WEIGHT.intersection(terms(heading))) and not {"type", "id", "kind"}.intersection(terms(heading))


def is_total(cell: str) -> bool:
    """Whether a cell heads a row or column of sums."""
    return cell.lower().rstrip(": ") in ("total", "totals", "grand total", "sum", "summe", "gesamt")


def role_columns(headings: list[str]) -> tuple[int, int] | None:
    """The columns that are named for the two ends of a tie, in whichever order they stand."""
    words = [terms(heading) for heading in headings[:50]]
    for pair in _ROLES:
        found = [[index for index, heading in enumerate(words) if _names_role(heading, role)] for role in pair]
        if all(found):
            one, two = (min(indices, key=lambda index: len(words[index])) for indices in found)
            if one != two:
                return one, two
    return None


def _names_role(words: list[str], role: str) -> bool:
    return words == [role] or (len(role) > 1 and role in words and set(words) <= _PERSON | {role})


def nomination_columns(headings: list[str]) -> list[int]:
    """The columns friend1, friend2, ... of a questionnaire that has a row for each respondent."""
    found = [index for index, heading in enumerate(headings) if _FRIEND.intersection(terms(heading))]
    alike = [index for index in found if terms(headings[index]) == terms(headings[found[0]])]
    has_respondent = any(map(is_person, headings[: alike[0]])) if alike else False
    return alike if len(alike) > 2 or (len(alike) == 2 and has_respondent) else []
