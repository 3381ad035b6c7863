# The example and the quick tests, on each system. .ci/run has the rest, which needs Debian.
name: tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install --editable ".[dev]"
      - run: python -m mseopt run jobs/example.yaml
      - run: python -m mseopt report example.zarr
      - if: runner.os == 'Linux'
        run: python -m pip install --editable ".[mpich]"
      - run: python -m pytest -m "not slow" --numprocesses 2 --dist loadgroup
