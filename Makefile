# Each target first sets up what it needs in .venv, MPI included.
PYTHON ?= python3
export PATH := $(CURDIR)/.venv/bin:$(PATH)

.PHONY: example pollack test verify lint docs benchmark install

example: install
	.venv/bin/mpirun -n 2 .venv/bin/mseopt run jobs/example.yaml --store build/example.zarr
	.venv/bin/mseopt report build/example.zarr -o build/example.html

pollack: install
	.venv/bin/mpirun -n 2 .venv/bin/mseopt run jobs/pollack.yaml

test: .venv/dev
	.venv/bin/pytest --numprocesses 2 --dist loadgroup -m "not slow"

verify: .venv/dev
	.venv/bin/pytest --numprocesses 2 --dist loadgroup -m slow

lint: .venv/dev
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

docs: .venv/dev
	.venv/bin/python docs/generate.py
	.venv/bin/mkdocs build --strict

benchmark: install
	.venv/bin/python -m benchmarks.speed

install: .venv/installed

.venv/bin/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | .venv/bin/pip
	.venv/bin/pip install --quiet --editable ".[mpich]"
	touch $@

.venv/dev: pyproject.toml | .venv/bin/pip
	.venv/bin/pip install --quiet --editable ".[mpich,dev]"
	touch $@ .venv/installed
