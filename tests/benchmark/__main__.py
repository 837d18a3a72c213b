"""The comparisons of book/performance.md, with other methods and libraries. Name sections to run only those."""

import platform
import sys

import numpy
import scipy

from . import libraries, nonlinear, speed, windows

SPEED = (speed.integrators, speed.threads, speed.scheme)
ACCURACY = (libraries.libraries, nonlinear.nonlinear, windows.window_rivals)
SECTIONS = {section.__name__: section for section in (*SPEED, *ACCURACY)}  # each yields the rows of a table

print(f"Python {platform.python_version()}, NumPy {numpy.__version__}, SciPy {scipy.__version__}")
for name in sys.argv[1:] or SECTIONS:
    print(f"\n## {name}\n")
    for row in SECTIONS[name]():
        cells = [f"{value:.3g}" if isinstance(value, float) else str(value) for value in row]
        print("| " + " | ".join(cells) + " |", flush=True)
