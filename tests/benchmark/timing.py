"""How the benchmark times a call."""

import time


def fastest(function, repeats=5):
    """The shortest of several runs in seconds of processor time, and the result."""
    durations = []
    for _ in range(repeats):
        start = time.process_time()
        result = function()
        durations.append(time.process_time() - start)
    return min(durations), result
