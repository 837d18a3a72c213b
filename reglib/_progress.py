"""Telling the user how a long solve is getting on."""

import sys
import time
from collections.abc import Callable

Report = Callable[[str], object]
EVERY = 1.0  # seconds between printed lines


def silent(message: str) -> None:
    """Report nothing."""


def reporter(progress: bool | Report) -> Report:
    """The user's function, or for True one that prints the first message, and then one a second."""
    if callable(progress):
        return progress
    if not isinstance(progress, bool):
        raise TypeError(f"progress must be True, False or a function of one string; got {progress!r:.60}.")
    start, due = time.monotonic(), 0.0

    def printer(message: str) -> None:
        nonlocal due
        if (elapsed := time.monotonic() - start) >= due:
            print(f"reglib, {elapsed:.0f} s: {message}", file=sys.stderr, flush=True)
            due = elapsed + EVERY

    return printer if progress else silent
