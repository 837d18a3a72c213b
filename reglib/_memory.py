"""The limit on memory: a request that would not fit is refused before any work is done."""

import math
import os
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike, NDArray

# A smaller request is let pass unchecked. It takes less than NumPy and SciPy do, and asking the system takes time.
ALWAYS_FITS = 50e6


def refuse_if_too_large(needed: float, request: str, cure: str, error: type[Exception] = ValueError) -> None:
    """Raise an `error` of this type if so many bytes would not fit.

    Args:
        needed: The bytes that the request takes.
        request: The start of the message. It names the argument, and ends in the subject of "would need".
        cure: The sentence that ends the message.
    """
    if needed <= ALWAYS_FITS:
        return
    limit = _limit()
    if needed > limit:
        raise error(
            f"{request} would need {needed / 1e9:.3g} GB of memory, and the limit here is {limit / 1e9:.3g} GB. {cure}"
        )


def empty(shape: tuple[int, ...], dtype: DTypeLike, request: str, cure: str) -> NDArray:
    """An array that is yet to be filled, or a `ValueError` like that of `refuse_if_too_large`."""
    needed = math.prod(shape) * np.dtype(dtype).itemsize
    refuse_if_too_large(needed, request, cure)
    try:
        return np.empty(shape, dtype)
    except MemoryError:
        raise ValueError(
            f"{request} would need {needed / 1e9:.3g} GB of memory. The limit here is {_limit() / 1e9:.3g} GB, and too "
            f"much of that is in use. {cure}"
        ) from None


def _limit() -> float:
    """The bytes that a request may take: the least of the machine's, its container's and this process's own limit."""
    limits = [float("inf")]
    with suppress(ImportError):  # Windows has no such module.
        import resource

        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        of_process = resource.getrlimit(resource.RLIMIT_AS)[0]
        if of_process != resource.RLIM_INFINITY:
            limits.append(of_process)
    with suppress(OSError, ValueError):  # The file may be missing, or may hold the word "max".
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits)
