"""reglib as a user gets it: in a clean environment outside the checkout, running the README's example."""

import json
import os
import re
import subprocess
import sys
import tomllib
import venv

import pytest
import yaml

from .places import ROOT


def skip_if_shallow():
    question = ["git", "rev-parse", "--is-shallow-repository"]
    answer = subprocess.run(question, cwd=ROOT, stdout=subprocess.PIPE, text=True)
    if answer.returncode:
        pytest.skip("This folder is not a git repository.")
    if answer.stdout.strip() == "true":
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


def run_with(requirement, folder, *arguments):
    """Run Python with a package that cannot share our environment. It is installed into `folder`, and found first."""
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--target", folder, *requirement], check=True)
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.check_output([sys.executable, *arguments], cwd=ROOT, env=environment, text=True)


def test_sliders_and_folds_on_the_ipywidgets_that_colab_ships(tmp_path):
    packages = ["--no-deps", "ipywidgets==7.7.1", "ipython_genutils"]
    script = "import ipywidgets, pytest; print(ipywidgets.__version__); raise SystemExit(pytest.main())"
    report = run_with(
        packages, tmp_path, "-c", script, "tests/book/test_presentation.py", "notebooks/02_lemma_checks.ipynb"
    )
    assert report.startswith("7.7.1")


def test_the_citation_meets_its_schema(tmp_path):
    report = run_with(["cffconvert==2.0.0"], tmp_path, "-c", "from cffconvert.cli.cli import cli; cli()", "--validate")
    assert "valid according to schema version 1.2.0" in report
    (paper,) = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["references"]
    assert (paper["year"], paper["url"]) == (2014, "https://arxiv.org/abs/1408.2454")
    assert [author["family-names"] for author in paper["authors"]] == ["Tuan", "Thang", "Khoa"]
