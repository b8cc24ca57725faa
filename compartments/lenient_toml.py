"""TOML as people type it: Greek keys, decimal commas, MATLAB's semicolons and a word processor's quotes."""

import re
import tomllib
from typing import Any

from compartments.errors import InputError
from compartments.fields import at
from compartments.text import parse_number

_PIECE = re.compile(
    r"""
      (?P<kept> \"\"\"(?:[^\\]|\\.)*?\"\"\" | '''.*?''' | "(?:[^"\\\n]|\\.)*" | '[^'\n]*' | \#[^\n]* )
    | [“„”](?P<curly> [^“”"\n]* )[”“"]
    | (?P<equals> =[^\S\n]* ) (?P<number> [-−+]?(?:\d+(?:[.,]\d+)*\.?|[.,]\d+)(?:[eE][-−+]?\d+)? )
      (?=[^\S\n]*(?:[,;}\#\n]|$))
    | (?P<ending> ;(?=[^\S\n]*(?:[\#\n]|$)) )
    | (?P<word> \w+ )
    | (?P<space> [^\S\n] | \u200b )
    | ;
    """,
    re.VERBOSE | re.DOTALL,
)
_FENCE = re.compile(r"\A(\s*)```\w*(\n.*)```\s*\Z", re.DOTALL)  # copied with its Markdown


def loads(text: str) -> dict[str, Any]:
    """Parse TOML. Only text that is not valid as it stands is mended, and never inside a string or comment."""
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError):
        pass
    try:
        return tomllib.loads(_PIECE.sub(_mend, _FENCE.sub(r"\1\2", text)))
    except RecursionError:
        raise InputError("it is nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        raise InputError(f"not valid TOML: {error}: {line.strip()[:100]!r}") from None


def _mend(piece: re.Match[str]) -> str:
    if piece["kept"]:
        return piece[0]
    if piece["curly"] is not None:
        return f'"{piece["curly"]}"'
    if piece["number"]:
        if piece["number"].isdigit():
            return f"= {int(piece['number'])}"
        with at(f"line {piece.string.count(chr(10), 0, piece.start()) + 1}"):
            return f"= {parse_number(piece['number'])!r}"
    if piece["word"]:
        return piece[0] if piece[0].isascii() else f'"{piece[0]}"'
    return " " if piece["space"] or piece["ending"] else ","
