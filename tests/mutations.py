"""Break a copy of reglib in five ways, and see the notebooks alone fail each time: python tests/mutations.py"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
MUTATIONS = {
    "drop Q": ("filters.py", "Damping(Q, Q * z / alpha, alpha)", "Damping(0 * Q + 1, z / alpha, alpha)"),
    "flip a sign in sinh^ε": ("filters.py", "(gain(eps, k, t, T) - np.exp", "(gain(eps, k, t, T) + np.exp"),
    "drop the source": ("modes.py", "operator.transform(values)", "operator.transform(0 * values)"),
    "scale the solution by 1.02": ("solution.py", "self._modes.to_grid(u)", "self._modes.to_grid(1.02 * u)"),
    "change an exponent in a bound": ("bounds.py", "T) * np.asarray(eps)", "T) * np.asarray(eps) ** 0.9"),
}


def failing_notebooks(name, old, new):
    """The chapters that fail, and whether an assertion was among the failures."""
    with tempfile.TemporaryDirectory() as folder:
        for part in ("reglib", "notebooks"):
            shutil.copytree(ROOT / part, Path(folder) / part, ignore=shutil.ignore_patterns("__pycache__"))
        module = Path(folder) / "reglib" / name
        source = module.read_text(encoding="utf-8")
        assert source.count(old) == 1, f"{old!r} must occur once in {name}"
        module.write_text(source.replace(old, new), encoding="utf-8")
        command = [
            sys.executable,
            "-m",
            "pytest",
            "--nbval",
            "--nbval-current-env",
            "-n",
            "2",
            "--dist",
            "loadscope",
        ]
        environment = os.environ | {"PYTHONPATH": folder, "OPENBLAS_NUM_THREADS": "1"}
        report = subprocess.run([*command, "notebooks"], cwd=folder, env=environment, capture_output=True, text=True)
    return sorted(set(re.findall(r"^FAILED notebooks/(\d+)", report.stdout, re.M))), "AssertionError" in report.stdout


if __name__ == "__main__":
    for title, mutation in MUTATIONS.items():
        chapters, by_assertion = failing_notebooks(*mutation)
        print(f"{title}: chapters {', '.join(chapters)} fail; by an assertion: {by_assertion}", flush=True)
        if not by_assertion:
            sys.exit("This mutation got past every assertion.")
