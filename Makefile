PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: workbook quick lab test planted-bugs figures benchmarks peers lock

# Run every notebook at the papers' full scale; then open build/index.html.
workbook: $(READY)
	$(BIN)/maintlab run
	$(BIN)/maintlab book

quick: $(READY)
	$(BIN)/maintlab run --quick
	$(BIN)/maintlab book

lab: $(READY)
	$(BIN)/jupyter lab notebooks

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadgroup

# Plant faults in the models, one at a time; a quick run must catch each.
planted-bugs: $(READY)
	$(BIN)/python tests/planted_bugs/plant.py

# Refresh figures/, the lessons' outputs and the generated parts of docs/ from a full run.
figures: workbook
	$(BIN)/python docs/generate.py build

benchmarks: peers
	for script in benchmarks/[!_]*.py; do echo "== $$script"; $(BIN)/python $$script || exit 1; done

# The other packages that benchmarks and a few tests compare with.
peers: $(READY)
	$(BIN)/python -m pip install --quiet -r benchmarks/requirements.lock

LOCK := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-annotate \
	--custom-compile-command "make lock"
lock: $(READY)
	$(LOCK) pyproject.toml --all-extras --group dev -o requirements.lock
	$(LOCK) --group peers -c requirements.lock -o benchmarks/requirements.lock

$(READY): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "maintlab needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps -r requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
