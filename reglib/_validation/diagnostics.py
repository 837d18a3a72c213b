"""Every warning about a problem's data: the checks before a solve, and those on its `Summary`.

Each list of checks is a function that yields its messages, likeliest cause first, and only the first is given. A
message names a cause and a cure. A new warning is one more `if`; what it needs from a fit is a field of `Summary`.
"""

from collections.abc import Iterator

import numpy as np

from .. import _checks


def warn_of_first(messages: Iterator[str]) -> bool:
    """Warn with the first message, and say whether there was one."""
    with np.errstate(all="ignore"):
        if message := next(messages, None):
            _checks.warn(message)
    return bool(message)
