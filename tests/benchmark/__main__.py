"""The comparisons of book/performance.md, with other methods and libraries. Name sections to run only those."""

import platform
import sys

import numpy
import scipy

from . import libraries, nonlinear, speed, windows

SPEED = (speed.integrators, speed.threads, speed.scheme)
SECTIONS = {f.__name__: f for f in (*SPEED, libraries.libraries, nonlinear.nonlinear, windows.window_rivals)}

print(f"Python {platform.python_version()}, NumPy {numpy.__version__}, SciPy {scipy.__version__}")
for name in sys.argv[1:] or SECTIONS:
    print(f"\n## {name}\n")
    for row in SECTIONS[name]():
        print("| " + " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in row) + " |", flush=True)
