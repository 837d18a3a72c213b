"""reglib as a user gets it: in a clean environment outside the checkout, running the README's example."""

import json
import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent.parent


def skip_if_shallow():
    question = ["git", "rev-parse", "--is-shallow-repository"]
    if subprocess.run(question, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout.strip() == "true":
        pytest.skip("A git+file install from a shallow clone can restart git without end. Run: git fetch --unshallow")


@pytest.mark.parametrize(("answer", "outcome"), [("true\n", pytest.skip.Exception), ("false\n", InterruptedError)])
def test_shallow_clone_is_never_installed(answer, outcome, monkeypatch, tmp_path):
    """Git's answer is faked, and any other command stops the test before it runs."""

    def fake_run(command, **options):
        if "--is-shallow-repository" not in command:
            raise InterruptedError
        return subprocess.CompletedProcess(command, 0, answer)

    monkeypatch.setattr(subprocess, "run", fake_run)
    monkeypatch.setattr(venv, "create", lambda *arguments, **options: None)
    with pytest.raises((pytest.skip.Exception, InterruptedError)) as stopped:  # a skip must not escape as a pass
        test_install("git", tmp_path)
    assert stopped.type is outcome


def test_oldest_declared_dependencies(tmp_path):
    """The accuracy tests of both kinds of solve, with a source, planes and holes, on the oldest NumPy and SciPy."""
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    if sys.version_info >= (3, 13):
        pytest.skip("The oldest NumPy and SciPy have no wheels for this Python.")
    venv.create(tmp_path, with_pip=True)
    python, oldest = tmp_path / "bin" / "python", [each.replace(">=", "==") for each in declared]
    subprocess.run([python, "-m", "pip", "install", "-q", "--no-compile", *oldest, "pytest"], check=True)
    tests = ["tests/window/test_equations.py", "tests/wiener/test_choice.py", "tests/wiener/test_survey.py"]
    options = "-q", "-o", "addopts=", "-p", "no:cacheprovider"
    subprocess.run([python, "-m", "pytest", *options, *tests], cwd=ROOT, check=True)


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_install(origin, tmp_path):
    if origin == "git":
        skip_if_shallow()

    def run(*command):
        return subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True).stdout

    requirement = f"git+{ROOT.as_uri()}"
    if origin == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
        (requirement,) = tmp_path.glob("*.whl")
    venv.create(tmp_path / "clean", with_pip=True)
    python = tmp_path / "clean" / "bin" / "python"
    run(python, "-m", "pip", "install", "-q", "--no-compile", "-c", ROOT / "requirements.lock", requirement)

    installed = {package["name"] for package in json.loads(run(python, "-m", "pip", "list", "--format=json"))}
    assert installed - {"pip", "setuptools"} == {"reglib", "numpy", "scipy"}
    assert list(tmp_path.glob("clean/lib/*/site-packages/reglib/py.typed"))
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    example, output = re.search(r"```python\n(.*?)```.*?```text\n(.*?)```", readme, re.DOTALL).groups()
    assert run(python, "-W", "error", "-c", example) == output
