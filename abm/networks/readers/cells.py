"""Split text into cells and number the distinct ones, without making a Python string for each cell."""

import numpy as np

from abm.compiling import compiled, inlined
from compartments.errors import InputError

MAX_CELLS = 120_000_000

_TAB, _NEWLINE, _SPACE, _QUOTE = b'\t\n "'
# A cell of up to this many bytes is its own key. Longer ones have 127 bits of hash, which do not collide by chance.
_EXACT = 15
_ODD, _OTHER_ODD = 0x2545F4914F6CDD1D, 0x5851F42D4C957F2D
_BATCH = 256


def split_cells(text: str, separator: str, source: str) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The distinct words, each cell's place among them, and for each filled line (first cell, width, line number).

    Word 0 is the empty one. A space as ``separator`` means any run of spaces and tabs. Cells are trimmed and may be in
    double quotes; empty cells at the end of a line do not count.
    """
    data = np.frombuffer(text.encode(errors="replace") + b"\n", np.uint8)
    lines = text.count("\n") + 1
    cells = 1 + lines + text.count(separator) + (text.count("\t") if separator == " " else 0)
    if cells > MAX_CELLS:  # that was a quick upper bound
        nothing = np.empty((0, 2), np.int32)
        cells, lines = _scan(data, ord(separator), nothing, nothing)
        if cells > MAX_CELLS:
            raise InputError(f"{source} has {cells:,} cells, beyond the limit of {MAX_CELLS:,}")
    spans, rows = np.zeros((cells, 2), np.int32), np.empty((lines, 3), np.int32)
    cells, lines = _scan(data, ord(separator), spans, rows)
    return *_number_words(data, spans[:cells]), rows[:lines]


def _number_words(data: np.ndarray, spans: np.ndarray) -> tuple[list[str], np.ndarray]:
    """The distinct words in order of appearance, and each cell's place among them."""
    codes, pool = np.empty(len(spans), np.int32), np.empty(len(data) + 1, np.uint8)
    slots, batch = np.zeros((4 * _BATCH, 3), np.int64), np.empty((_BATCH, 4), np.int64)
    done, words, size = _look_up(data, spans, slots, batch, codes, pool, 0, 0, 0)
    while done < len(spans):
        full, slots = slots, np.zeros((4 * len(slots), 3), np.int64)
        _move_slots(full, slots)
        done, words, size = _look_up(data, spans, slots, batch, codes, pool, done, words, size)
    return pool[: size - 1].tobytes().decode().replace('""', '"').split("\0"), codes


@inlined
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


@inlined
def _key(data: np.ndarray, begin: int, end: int) -> tuple[int, int]:
    """Two 64-bit numbers for a word: its bytes if they fit, else two different hashes with the sign bit set."""
    low = high = 0
    if end - begin <= _EXACT:
        for at in range(begin, end):
            high = high << 8 | low >> 56 & 255
            low = low << 8 | data[at]
        return low, high
    for at in range(begin, end):
        low = (low ^ low >> 29 & 0x7FFFFFFFF ^ data[at]) * _ODD
        high = (high ^ high >> 31 & 0x1FFFFFFFF ^ data[at]) * _OTHER_ODD
    return low, high | -(1 << 63)


@inlined
def _home(slots: np.ndarray, low: int, high: int) -> int:
    """The slot at which the search for a key begins."""
    mixed = low * _ODD + high * _OTHER_ODD
    return (mixed ^ mixed >> 32) * _ODD >> 32 & len(slots) - 1


@compiled
def _look_up(
    data: np.ndarray,
    spans: np.ndarray,
    slots: np.ndarray,
    batch: np.ndarray,
    codes: np.ndarray,
    pool: np.ndarray,
    done: int,
    words: int,
    size: int,
) -> tuple[int, int, int]:
    """Number cells until ``slots``, a hash table of (key, key, code + 1), is half full. New words go to ``pool``.

    A batch's slots are all touched before any is searched, so that the processor fetches them side by side.
    """
    while done < len(spans) and 2 * words < len(slots):
        count = _BATCH if done + _BATCH < len(spans) else len(spans) - done
        for item in range(count):
            low, high = _key(data, spans[done + item, 0], spans[done + item, 1])
            batch[item, 0], batch[item, 1], batch[item, 2] = low, high, _home(slots, low, high)
        for item in range(count):
            batch[item, 3] = slots[batch[item, 2], 0] + slots[batch[item, 2], 2]
        for item in range(count):
            low, high, slot = batch[item, 0], batch[item, 1], batch[item, 2]
            while slots[slot, 2] and (slots[slot, 0] != low or slots[slot, 1] != high):
                slot = slot + 1 & len(slots) - 1
            if not slots[slot, 2]:
                words += 1
                slots[slot, 0], slots[slot, 1], slots[slot, 2] = low, high, words
                for at in range(spans[done, 0], spans[done, 1]):
                    pool[size] = data[at]
                    size += 1
                pool[size] = 0
                size += 1
            codes[done] = slots[slot, 2] - 1
            done += 1
    return done, words, size


@compiled
def _move_slots(old: np.ndarray, new: np.ndarray) -> None:
    for item in range(len(old)):
        if old[item, 2]:
            slot = _home(new, old[item, 0], old[item, 1])
            while new[slot, 2]:
                slot = slot + 1 & len(new) - 1
            new[slot, 0], new[slot, 1], new[slot, 2] = old[item, 0], old[item, 1], old[item, 2]
