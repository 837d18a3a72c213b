"""environment.yml and the Makefile's choice of an environment. No test here installs anything."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
CONDA = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))
FROM_CONDA = [entry for entry in CONDA["dependencies"] if isinstance(entry, str)]


def test_conda_takes_the_books_packages_with_the_bounds_of_pyproject():
    extras = [entry for extra in PROJECT["optional-dependencies"].values() for entry in extra]
    # Where both name a package, as with NumPy, the extra has the stricter bound.
    declared = {needed.name: needed.specifier for needed in map(Requirement, PROJECT["dependencies"] + extras)}
    packages = [Requirement(entry) for entry in FROM_CONDA if not entry.startswith(("python=", "pip"))]
    assert {"numpy", "scipy", "matplotlib", "jupyter-book", "nbval", "ipywidgets"} <= {each.name for each in packages}
    assert [str(each) for each in packages if each.specifier != declared[each.name]] == []
    assert "python=" + PROJECT["requires-python"].removeprefix(">=") in FROM_CONDA
    assert CONDA["channels"] == ["conda-forge", "nodefaults"]


def test_binder_keeps_its_own_jupyter():
    assert CONDA["dependencies"][-1] == {"pip": ["-e .[dev]"]}
    assert not any("==" in entry for extra in PROJECT["optional-dependencies"].values() for entry in extra)


# It stands in for Python. It makes a real venv, but one without pip, and only reports what pip was asked to do.
FAKE_PYTHON = """#!/bin/sh
case "$2" in
  venv) "{python}" -m venv --without-pip .venv && rm -f .venv/bin/python && cp "$0" .venv/bin/python;;
  pip) echo "pip ran in $(dirname "$0") with $*";;
esac
"""


@pytest.fixture
def book(tmp_path):
    folder = tmp_path / "the book"
    folder.mkdir()
    for name in ("Makefile", "pyproject.toml", "requirements.lock"):
        shutil.copy2(ROOT / name, folder)
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "python").write_text(FAKE_PYTHON.format(python=sys.executable))
    (tmp_path / "bin" / "python").chmod(0o755)
    return folder


def install(folder, **conda):
    """What `make install` prints."""
    if not shutil.which("make"):
        pytest.skip("This machine has no make.")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("CONDA", "MAKE"))}
    command = ["make", "--silent", "install", f"PYTHON={folder.parent}/bin/python"]
    return subprocess.check_output(command, cwd=folder, env=environment | conda, text=True)


@pytest.mark.parametrize("relocate", [shutil.move, lambda old, new: shutil.copytree(old, new, symlinks=True)])
def test_a_moved_or_copied_folder_installs_again(relocate, book):
    assert "-c requirements.lock" in install(book)
    assert install(book) == ""
    (book / ".venv" / "bin" / "pytest").write_text(f"#!{book}/.venv/bin/python")
    elsewhere = Path(relocate(book, book.with_name("elsewhere")))

    report = install(elsewhere)
    assert "made in another folder" in report and "pip ran in .venv/bin" in report
    assert not (elsewhere / ".venv" / "bin" / "pytest").exists()
    assert install(elsewhere) == ""


def test_a_venv_that_was_made_here_by_hand_is_kept(book):
    subprocess.run([book.parent / "bin" / "python", "-m", "venv"], cwd=book, check=True)
    (book / ".venv" / "mine").touch()
    assert "pip ran" in install(book) and (book / ".venv" / "mine").exists()


def test_an_active_conda_environment_is_used_with_its_own_versions(book):
    conda = {"CONDA_PREFIX": str(book.parent), "CONDA_DEFAULT_ENV": "reglib"}
    report = install(book, **conda)
    assert f"pip ran in {book.parent}/bin" in report and "requirements.lock" not in report
    assert not (book / ".venv").exists()
    assert install(book, **conda) == ""
    assert "pip ran" in install(shutil.copytree(book, book.with_name("copy")), **conda)


def test_condas_base_environment_is_left_alone(book):
    assert "pip ran in .venv/bin" in install(book, CONDA_PREFIX=str(book.parent), CONDA_DEFAULT_ENV="base")
