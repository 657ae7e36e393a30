# Every target first installs what is missing into .venv.
BIN := .venv/bin

.PHONY: help install demo check test lint validate
.DELETE_ON_ERROR:

help:
	@echo "make demo     solve and plot a barred beach, into out/barred_beach"
	@echo "make check    run the linters and the quick tier of tests"
	@echo "make test     run all the tests"
	@echo "make lint     run ruff and mypy"
	@echo "make validate DATA=FOLDER  compare with measurements, into docs/validation.md"
	@echo "make install  only set up .venv, which the others do when they need to"
	@echo "ROUTE=conda or ROUTE=debian chooses where the first set-up gets PETSc"

install: .venv/.wavecurrent

demo: install
	$(BIN)/wavecurrent demo --out out/barred_beach

check: lint
	$(BIN)/pytest -m quick --numprocesses 2

test: install
	$(BIN)/pytest -m "not two_ranks" --numprocesses 2 --dist loadfile
	$(BIN)/pytest -m two_ranks

validate: install
	$(BIN)/python benchmarks/validate.py "$(DATA)"

lint: install
	$(BIN)/ruff check .
	$(BIN)/mypy

.venv/.firedrake: scripts/install-firedrake $(wildcard scripts/routes/*)
	@scripts/install-firedrake .venv
	@touch $@

.venv/.wavecurrent: .venv/.firedrake pyproject.toml
	@echo "Installing wavecurrent and its Python libraries into .venv"
	@$(BIN)/pip install --quiet --editable ".[dev]"
	@$(BIN)/python -m compileall -q forms meshes wavecurrent
	@touch $@
