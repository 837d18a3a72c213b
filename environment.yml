# For conda and Binder. The bounds are those of pyproject.toml, as tests/book/test_environment.py checks.
# Binder adds this file to an environment that already has Jupyter, so nothing here uses requirements.lock.
name: reglib
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11  # Binder chooses its own environment by this line, and reads only an equals sign
  - numpy>=2
  - scipy>=1.13.1
  - matplotlib>=3.8
  - jupyter-book>=1.0.4,<2
  - nbval
  - ipywidgets>=7.7
  - jupyterlab>=4
  - pip
  - pip:
      - -e .[dev]  # reglib itself, and the tools that conda has not installed above
