"""The limit on size: a solve that would not fit in memory is refused."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

PANEL_BYTES = 720  # measured, for each real unknown; the work on a panel takes as much again


def check_memory(unknowns: int, panels: int, error: type[Exception]) -> None:
    if (needed := unknowns * (panels + 1) * PANEL_BYTES) > (limit := _limit()):
        raise error(
            "operator has too many points for a source or forcing: their time panels need at least "
            f"{needed / 1e9:.1f} GB, and the limit here is {limit / 1e9:.1f} GB. Use a coarser grid."
        )


@cache
def _limit() -> float:
    """The bytes that this process may use: the least of the machine's, its container's and its own limit."""
    limits = [float("inf")]
    with suppress(ImportError):  # Windows
        import resource

        limits += [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), resource.getrlimit(resource.RLIMIT_AS)[0]]
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limit for limit in limits if limit > 0)
