PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed-dev
FOR_BOOK := .venv/installed-book
NOTEBOOKS ?= $(wildcard notebooks/*.ipynb)
STRICT := --all -W -n --keep-going

# The arrays are small, and the tests run in parallel: more BLAS threads only get in each other's way.
export OPENBLAS_NUM_THREADS ?= 1

# The install skips compiling, which halves its time, so Python must be free to cache what it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install book test lab refresh pdf bench yardstick lint release-test lock clean

book: $(FOR_BOOK)
	$(BIN)/jupyter-book build . $(STRICT)

test: $(INSTALLED)
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadscope

install: $(INSTALLED)

lab: $(INSTALLED)
	$(BIN)/jupyter lab notebooks

refresh: $(INSTALLED)
	$(BIN)/python book/refresh.py $(NOTEBOOKS)

pdf: $(FOR_BOOK)
	$(BIN)/jupyter-book build . $(STRICT) --builder pdflatex

yardstick: $(INSTALLED)
	$(BIN)/python -m tests.benchmark.yardstick --memory $(if $(AGAINST),--against $(AGAINST)) $(SUITES)

bench: yardstick
	$(BIN)/python -m pip install -q -c requirements.lock -e '.[bench]'
	$(BIN)/python -m tests.benchmark

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

release-test: $(INSTALLED) book
	$(BIN)/pytest tests/release -n 2

lock:
	uv pip compile pyproject.toml --extra dev --extra bench --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make lock" -o requirements.lock

clean:
	rm -rf _build build dist

# Installs one extra of pyproject.toml. The dev extra includes the book's.
.venv/installed-%: pyproject.toml requirements.lock
	$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q --no-compile -c requirements.lock -e '.[$*]'
	touch $@ $(FOR_BOOK)
