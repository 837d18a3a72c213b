"""Telling the user how a long solve is getting on."""

import sys
import time
from collections.abc import Callable

Report = Callable[[str], object]  # The solvers call such a function with each message, and ignore what it returns.

SECONDS_BETWEEN_LINES = 1.0  # An iteration can report far more often than anybody could read.


def silent(message: str) -> None:
    """Report nothing."""


def reporter(progress: bool | Report) -> Report:
    """Read `solve`'s argument `progress`, and return the function that is to take the messages."""
    if callable(progress):
        return progress
    if not isinstance(progress, bool):
        raise TypeError(f"progress must be True, False or a function of one string; got {progress!r:.60}.")
    return _printer() if progress else silent


def _printer() -> Report:
    """A function that prints its first message, and then skips those that come too soon after a printed one."""
    start = time.monotonic()
    next_line_due = 0.0  # This is in seconds since the start.

    def print_if_due(message: str) -> None:
        nonlocal next_line_due
        elapsed = time.monotonic() - start
        if elapsed >= next_line_due:
            print(f"reglib, {elapsed:.0f} s: {message}", file=sys.stderr, flush=True)
            next_line_due = elapsed + SECONDS_BETWEEN_LINES

    return print_if_due
