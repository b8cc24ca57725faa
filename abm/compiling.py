"""How this package calls numba: cached, free of the interpreter lock, and safe on a read-only install."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

# Casts for compiled code. numba spends time on every signed index in case it counts from the end, so hot indices are
# unsigned. It turns the sum of a signed and an unsigned 64-bit number into a float, so other sums are signed.
unsigned: Callable[[Any], int] = np.uint32  # type: ignore[assignment]
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]


def _jit(function: F, **options: Any) -> F:
    options = {"nogil": True, "error_model": "numpy", **options}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return numba.njit(**options)(function)


def compiled(function: F) -> F:
    """Compile a function that is called from Python. Its compiled callees must be in the same file."""
    return _jit(function)


def kernel(function: F) -> F:
    """Compile an entry point of the engine. It allocates nothing, so arrays need no reference counts."""
    return _jit(function, _nrt=False)


def inlined(function: F) -> F:
    """Compile a step of the engine that is merged into its callers and never called from Python."""
    return numba.njit(forceinline=True, **_INNER)(function)


def outlined(function: F) -> F:
    """Like :func:`inlined`, for a rare or bulky step that is better kept as a call."""
    return numba.njit(**_INNER)(function)


_INNER: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


class _Activity(event.Listener):
    depth = 0

    def on_start(self, started: event.Event) -> None:
        self.depth += 1

    def on_end(self, ended: event.Event) -> None:
        self.depth -= 1


_activity = _Activity()
event.register("numba:compile", _activity)


def is_compiling() -> bool:
    """Whether any thread is compiling now. Loading from the cache does not count."""
    return _activity.depth > 0


def fingerprint(folder: Path) -> int:
    """Hash the sources in a folder.

    numba's cache notices a change to a function's own file only, but it does key on the values that a function
    closes over. An entry point that closes over this number is recompiled when any of its callees changes.
    """
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py"))))
    return int(digest.hexdigest()[:12], 16)
