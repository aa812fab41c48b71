PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# A change to any of these needs a new build.
BUILT_FROM := pyproject.toml setup.py $(wildcard */*/*.pyx */*/*.pxd */*/*/*.pyx */*/*/*.pxd)
# Python compiles the few modules that are used, and keeps them. pip would compile them all.
INSTALL := install --quiet --no-compile
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint clean

demo: $(VENV)/.installed
	$(BIN)/treeconv demo

test: $(VENV)/.has-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

# mypy cannot follow the package-dir mapping, so it gets links in the installed shape.
lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed/treeconv
	cd build/typed/treeconv && ln -s ../../../treeconv/* $(addprefix ../../../,extract prepare translate analysis corpora) .
	cd build/typed && $(abspath $(BIN))/mypy --config-file ../../pyproject.toml -p treeconv

clean:
	rm -rf $(VENV) build dist *.egg-info */*/*.so */*/*/*.so treeconv-demo

# A current pip is quicker to fetch than Python's own is to set up, and it installs faster.
$(BIN)/pip:
	$(PYTHON) -m venv --without-pip $(VENV)
	$(PYTHON) -m pip --python $(BIN)/python $(INSTALL) pip || $(PYTHON) -m venv $(VENV)

# The libraries are fetched while the kernels compile.
$(VENV)/.installed: $(BUILT_FROM) | $(BIN)/pip
	$(MAKE) --no-print-directory --jobs 2 $(VENV)/.kernels $(VENV)/.libraries
	touch $@

$(VENV)/.kernels: $(BUILT_FROM)
	$(BIN)/pip $(INSTALL) --no-deps --editable .
	touch $@

# The first import of these is slow, and is best done while there is something else to wait for.
$(VENV)/.libraries: pyproject.toml
	$(call install_listed,['dependencies'])
	$(BIN)/python -c "import matplotlib.backends.backend_pdf, duckdb, pyarrow.parquet"

$(VENV)/.has-%: $(VENV)/.installed
	$(call install_listed,['optional-dependencies']['$*'])

# Installs a list of pyproject.toml, without building the kernels again.
define install_listed
$(BIN)/python -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['project']$1, sep='\n')" > $@.txt
$(BIN)/pip $(INSTALL) --requirement $@.txt
touch $@
endef
