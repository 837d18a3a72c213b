"""The limit on size: a solve that would not fit in memory is refused."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

# What one time panel takes for each real unknown, as measured. The work on a panel takes as much again.
PANEL_BYTES = 720


def check_memory(unknowns: int, panels: int, error: type[Exception]) -> None:
    """Raise an `error` of this type if so many panels, and the work on one of them, would not fit."""
    needed = unknowns * (panels + 1) * PANEL_BYTES
    limit = _limit()
    if needed > limit:
        raise error(
            "operator has too many points for a source or forcing: their time panels need at least "
            f"{needed / 1e9:.1f} GB, and the limit here is {limit / 1e9:.1f} GB. Use a coarser grid."
        )


@cache
def _limit() -> float:
    """The bytes that this process may use: the least of the machine's, its container's and its own limit."""
    limits = [float("inf")]
    with suppress(ImportError):  # Windows has no such module.
        import resource

        of_machine = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        of_process = resource.getrlimit(resource.RLIMIT_AS)[0]
        limits += [of_machine, of_process]
    with suppress(OSError, ValueError):  # The file may be missing, or may hold the word "max".
        of_container = int(Path("/sys/fs/cgroup/memory.max").read_text())
        limits.append(of_container)
    return min(limit for limit in limits if limit > 0)  # The system reports "unlimited" as -1.
