"""Split text into cells and number the distinct ones, without making a Python string for each cell."""

import itertools

import numpy as np

from abm.compiling import compiled
from compartments.errors import InputError

MAX_CELLS = 120_000_000

_TAB, _NEWLINE, _SPACE, _QUOTE = b'\t\n "'
# A cell of up to this many bytes is its own key. A longer one is hashed, and its key is negative.
_EXACT = 7


def split_cells(text: str, separator: str, source: str) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The distinct words, each cell's place among them, and for each filled line (first cell, width, line number).

    Word 0 is the empty one. A space as ``separator`` means any run of spaces and tabs. Cells are trimmed and may be in
    double quotes; empty cells at the end of a line do not count.
    """
    from pandas import factorize

    data = np.frombuffer((text + "\n").encode(errors="replace"), np.uint8)
    nothing = np.empty((0, 2), np.int32)
    cells, lines = _scan(data, ord(separator), nothing, nothing)
    if cells > MAX_CELLS:
        raise InputError(f"{source} has {cells:,} cells, beyond the limit of {MAX_CELLS:,}")
    spans, rows = np.zeros((cells, 2), np.int32), np.empty((lines, 3), np.int32)
    _scan(data, ord(separator), spans, rows)
    keys, pool = np.empty(cells, np.int64), np.empty(len(data) + 1, np.uint8)
    for salt in itertools.count(1):
        _key_cells(data, spans, salt, keys)
        codes, distinct = factorize(keys)
        size = _gather_words(data, spans, codes, np.zeros(len(distinct) + 1, np.int32), pool)
        if size >= 0:
            break
    words = pool[: size - 1].tobytes().decode().replace('""', '"').split("\0")
    return words, codes.astype(np.int32), rows


@compiled
def _closing_quote(data: np.ndarray, opening: int, separator: int) -> int:
    """Where the quoted cell that starts at ``opening`` ends, or -1 if the quote is just a part of the text."""
    at = opening + 1
    while at < len(data) - 1:
        if data[at] == _QUOTE:
            if data[at + 1] != _QUOTE:
                after = data[at + 1]
                return at if after <= _SPACE or after == separator else -1
            at += 1
        elif data[at] == _NEWLINE and separator == _SPACE:
            break
        at += 1
    return -1


@compiled
def _scan(data: np.ndarray, separator: int, spans: np.ndarray, rows: np.ndarray) -> tuple[int, int]:
    """Count cells and filled lines, and record them if there is room. Cell 0 is an empty one that is in no line."""
    also = _TAB if separator == _SPACE else separator
    at, line, cells, lines = 0, 1, 1, 0
    first, filled, first_line = cells, cells, line
    while at < len(data):
        while data[at] == _SPACE or (data[at] == _TAB and separator != _TAB):
            at += 1
        closing = _closing_quote(data, at, separator) if data[at] == _QUOTE else -1
        begin = at + 1 if closing >= 0 else at
        while at < closing:
            line += data[at] == _NEWLINE
            at += 1
        while data[at] != separator and data[at] != also and data[at] != _NEWLINE:
            at += 1
        end = at
        while end > begin and data[end - 1] <= _SPACE:
            end -= 1
        if closing >= 0:
            # Text after the closing quote shows that the quotes belong to it, as in "Bo" Smith.
            begin, end = (begin, closing) if end == closing + 1 else (begin - 1, end)
        while end > begin and data[end - 1] <= _SPACE:
            end -= 1
        while begin < end and data[begin] <= _SPACE:
            begin += 1
        if end > begin:
            if len(spans):
                spans[cells, 0], spans[cells, 1] = begin, end
            filled = cells + 1
        cells += 1
        if data[at] == _NEWLINE:
            if filled > first:
                if len(rows):
                    rows[lines, 0], rows[lines, 1], rows[lines, 2] = first, filled - first, first_line
                lines += 1
            line += 1
            cells, first, first_line = filled, filled, line
        at += 1
    return cells, lines


@compiled
def _key_cells(data: np.ndarray, spans: np.ndarray, salt: int, keys: np.ndarray) -> None:
    for cell in range(len(spans)):
        key = 0
        if spans[cell, 1] - spans[cell, 0] <= _EXACT:
            for at in range(spans[cell, 0], spans[cell, 1]):
                key = key << 8 | data[at]
            # Multiplying by an odd number loses nothing, and spreads similar keys over the hash table.
            keys[cell] = key * 0x2545F4914F6CDD1D & 0x7FFFFFFFFFFFFFFF
        else:
            for at in range(spans[cell, 0], spans[cell, 1]):
                key = (key + salt ^ key >> 29 ^ data[at]) * 0x2545F4914F6CDD1D
            keys[cell] = key | -(1 << 63)


@compiled
def _gather_words(data: np.ndarray, spans: np.ndarray, codes: np.ndarray, start: np.ndarray, pool: np.ndarray) -> int:
    """Copy each distinct word to ``pool`` with a zero after it. Returns the size, or -1 if two words share a key."""
    words = 0
    for cell in range(len(spans)):
        code, begin, length = codes[cell], spans[cell, 0], spans[cell, 1] - spans[cell, 0]
        if code == words:
            for at in range(length):
                pool[start[code] + at] = data[begin + at]
            pool[start[code] + length] = 0
            words += 1
            start[words] = start[code] + length + 1
        elif length > _EXACT:
            if start[code + 1] - start[code] != length + 1:
                return -1
            for at in range(length):
                if pool[start[code] + at] != data[begin + at]:
                    return -1
    return start[words]
