# For conda and Binder. The versions come from requirements.lock, as they do for make.
name: reglib
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -c requirements.lock
      - -e .[dev]
