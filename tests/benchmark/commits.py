"""Running today's benchmarks with the reglib of another commit."""

import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]


@contextmanager
def library_of(commit):
    """A temporary folder that holds the reglib of this commit."""
    archive = subprocess.check_output(["git", "archive", commit, "reglib"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def run_with(library, code):
    """Run Python code in a new process, with the reglib that is in the folder `library`, and return what it prints."""
    search_path = os.pathsep.join([str(library), str(ROOT)])
    environment = os.environ | {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1", "MPLBACKEND": "Agg"}
    # Without -P, the reglib in the current folder would come first.
    return subprocess.check_output([sys.executable, "-P", "-c", code], env=environment)
