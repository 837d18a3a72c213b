"""The limit on size: a solve that would not fit in memory is refused."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np

PANEL_BYTES, WORK_BYTES = 720, 800  # measured, for each real unknown: in each panel, and for the panel in hand
USUAL_PANELS = 6
SMALL = 2**28  # bytes; a solve that needs fewer does not ask the system


def check_memory(unknowns: int, panels: int = USUAL_PANELS, error: type[Exception] = ValueError) -> None:
    needed = unknowns * (WORK_BYTES + panels * PANEL_BYTES)
    if needed > SMALL and needed > (limit := _limit()):
        raise error(
            f"operator has too many points for a source or forcing: {panels} time panels need about "
            f"{needed / 1e9:.1f} GB, and the limit here is {limit / 1e9:.1f} GB. Use a coarser grid."
        )


def _limit() -> float:
    """The bytes that this process may use: the least of the machine's, its container's and its own limit."""
    limits = [np.inf]
    with suppress(ImportError):  # Windows
        import resource

        limits += [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), resource.getrlimit(resource.RLIMIT_AS)[0]]
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limit for limit in limits if limit > 0)
