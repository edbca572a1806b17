# Every target makes its own environment in .venv; give BIN to use another.
PYTHON ?= python3
BIN ?= .venv/bin
C_FILES = $(shell find csrc fuzz tools tests -name '*.[ch]')
READY = $(if $(filter .venv/bin,$(BIN)),.venv/ready)
FUZZ_SECONDS ?= 600

.PHONY: demo test fuzz build lint format clean

demo: build
	$(BIN)/python tools/demo.py

test: build
	$(BIN)/python -m pytest

fuzz: build
	$(BIN)/pip install --quiet atheris
	$(BIN)/python -m fuzz $(FUZZ_SECONDS) $(FUZZ_TARGETS)

build: $(READY)
	$(BIN)/python setup.py --quiet build_ext --inplace

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $(wildcard codec/kernels/*.pyx codec/kernels/*.pxd)
	$(BIN)/clang-format --dry-run --Werror $(C_FILES)
	$(BIN)/mypy

format: $(READY)
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(C_FILES)

clean:
	rm -rf build .venv *.egg-info codec/kernels/*.so

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --upgrade "setuptools>=77" "Cython>=3.1"
	.venv/bin/pip install --quiet --no-build-isolation --editable ".[demo,test,lint]"
	touch $@
