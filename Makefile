PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: study test test-slow test-release lint generate benchmark

study: $(READY)
	$(BIN)/snakemake --cores all $(ARGS)

test: $(READY)
	$(BIN)/pytest --numprocesses auto --dist loadgroup -m "not slow and not release" $(ARGS)

# reruns and faults, the manual's recipes, the cluster and the installed wheel
test-slow: $(READY)
	$(BIN)/pytest --numprocesses auto --dist loadgroup -m "slow and not release" $(ARGS)

# the lower bounds, every Python version, and the site study on whole real logs
test-release: $(READY)
	$(BIN)/pytest --numprocesses auto -m release $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

# config/config.yaml, the JSON schema and docs/config.md, from the pydantic classes
generate: $(READY)
	$(BIN)/python -m chargeplan.config.generate

benchmark: $(READY) .venv-pypsa/.installed .venv-0.1/.installed
	$(BIN)/python -m benchmarks $(ARGS)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev,slurm]"
	touch $@

# PyPSA, the benchmark's yardstick, needs newer libraries than scikit-learn-extra allows.
.venv-pypsa/.installed: benchmarks/pypsa-requirements.txt
	$(PYTHON) -m venv .venv-pypsa
	.venv-pypsa/bin/pip install --quiet --requirement $<
	touch $@

# Release 0.1, the benchmark's other baseline, from this repository's history.
.venv-0.1/.installed:
	$(PYTHON) -m venv .venv-0.1
	git archive --prefix=source/ 0b7ee14 | tar -x -C .venv-0.1
	.venv-0.1/bin/pip install --quiet --constraint .venv-0.1/source/constraints.txt .venv-0.1/source
	touch $@
