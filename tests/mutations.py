"""Break a copy of reglib in six ways, and see the notebooks alone notice: python tests/mutations.py"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).parent.parent
MUTATIONS = {
    "drop Q": ("filters.py", "Damping(Q, Q * z / alpha, alpha)", "Damping(0 * Q + 1, z / alpha, alpha)"),
    "flip a sign in sinh^ε": ("filters.py", "(gain(eps, k, t, T) - np.exp", "(gain(eps, k, t, T) + np.exp"),
    "drop the source": ("_marching/terms.py", "operator.transform(rows)", "operator.transform(0 * np.array(rows))"),
    "scale the solution by 1.02": ("solution.py", "return u.reshape(", "return 1.02 * u.reshape("),
    "change an exponent in a bound": ("bounds.py", "T) * np.asarray(eps)", "T) * np.asarray(eps) ** 0.9"),
}
PAPER_METHOD = ("studies.py", "noise=eps, **options) for", 'noise=eps, **{"method": "paper"} | options) for')

# The rate tests of the nonlinear theorems, by chapter and by words of their labels. Each must fail by itself.
TWO_SIDED = [("08", "With four filters"), ("08", "every draw is under the bound")]
RATE_TESTS = {
    "drop the source": (
        MUTATIONS["drop the source"],
        [("04", "For four problems"), ("06", "The rate and the bound"), ("06", "no Lipschitz constant"), TWO_SIDED[0]],
    ),
    "use the paper's method": (PAPER_METHOD, TWO_SIDED),
}


@contextmanager
def mutant(name, old, new):
    """A folder with the notebooks and a broken reglib, and an environment that imports it."""
    with tempfile.TemporaryDirectory() as folder:
        for part in ("reglib", "notebooks", "book"):
            shutil.copytree(ROOT / part, Path(folder) / part, ignore=shutil.ignore_patterns("__pycache__"))
        module = Path(folder) / "reglib" / name
        source = module.read_text(encoding="utf-8")
        assert source.count(old) == 1, f"{old!r} must occur once in {name}"
        module.write_text(source.replace(old, new), encoding="utf-8")
        yield Path(folder), os.environ | {"PYTHONPATH": folder, "OPENBLAS_NUM_THREADS": "1"}


def failing_notebooks(mutation):
    """The chapters that fail nbval, and whether an assertion was among the failures."""
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-n", "2", "--dist", "loadscope"]
    command += ["--nbval-cell-timeout", "60"]  # with no filter, a strong source can keep the solver busy for long
    with mutant(*mutation) as (folder, environment):
        report = subprocess.run([*command, "notebooks"], cwd=folder, env=environment, capture_output=True, text=True)
    return sorted(set(re.findall(r"^FAILED notebooks/(\d+)", report.stdout, re.M))), "AssertionError" in report.stdout


def failing_assert(mutation, chapter, words):
    """The assert at which the check with these words in its label fails, or None."""
    with mutant(*mutation) as (folder, environment):
        notebook = nbformat.read(next(folder.glob(f"notebooks/{chapter}_*")), as_version=4)
        (index,) = (i for i, cell in enumerate(notebook.cells) if re.match(f"(?s)# Check: .*{words}", cell.source))
        del notebook.cells[index + 1 :]
        NotebookClient(notebook, allow_errors=True, resources={"metadata": {"path": folder}}).execute(env=environment)
    for output in notebook.cells[index].outputs:
        if output.get("ename") == "AssertionError":
            return re.search(r"-> *\d+ +(.*)", re.sub(r"\x1b\[[\d;]*m", "", "\n".join(output.traceback)))[1]
    return None


if __name__ == "__main__":
    for title, (mutation, tests) in RATE_TESTS.items():
        for chapter, words in tests:
            line = failing_assert(mutation, chapter, words)
            print(f"{title}: chapter {chapter}, '{words}', fails at: {line}", flush=True)
            if line is None:
                sys.exit("This rate test did not notice.")
    for title, mutation in MUTATIONS.items():
        chapters, by_assertion = failing_notebooks(mutation)
        print(f"{title}: chapters {', '.join(chapters)} fail; by an assertion: {by_assertion}", flush=True)
        if not by_assertion:
            sys.exit("This mutation got past every assertion.")
