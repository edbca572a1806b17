# Every target makes its own environment in .venv; give BIN to use another. docs/testing.md describes them.
PYTHON ?= python3
BIN ?= .venv/bin
FUZZ_SECONDS ?= 600
FIRST_RELEASE = 9a37557

C_FILES = $(shell find csrc examples fuzz tools tests web -name '*.[ch]')
PYTEST = $(BIN)/python -m pytest --numprocesses=auto --dist=worksteal
# What reaches native code directly and quickly: for the builds by Clang and for ARM.
NATIVE_NAMES = lossy_screens conformance fuzz_targets interrupts blocks polyadic polyline streams
NATIVE_TESTS = $(wildcard $(NATIVE_NAMES:%=tests/*/test_%.py)) -k "not reference_decoder"
WINDOWS_TESTS ?= $(addprefix tests/,api cli conformance container convert kernels methods plugins) -k "not reference_decoder"
# Files of tests that take too long under the sanitizers for CI, or reach little of our C.
# `make sanitize SLOW=` runs them too.
SLOW ?= adaptive adjust analy* array* auto* axes bench* command* dask decoders_link discovery docs file_objects \
	fill_value first_release fractal_classifiers imageio jpeg_coefficients lazy library_faults loaders lossy_* \
	many_threads numcodecs other_formats pillow_* plane_methods png predicted_frames predictive* published_manual rate \
	round_trips same_bytes sequences simd_header stack tiff xarray zarr
# The sanitizers cannot live with a cap on memory or with a browser, and the reference decoder is plain Python.
# The C library's tests bring their own.
SANITIZED_TESTS = $(SLOW:%=--ignore-glob='*/test_%.py') --ignore-glob='*/test_limits*.py' --ignore=tests/libtriad \
	-k "not reference_decoder and not browser"

# The stamp of a step in making .venv.
step = $(if $(filter .venv/bin,$(BIN)),.venv/has-$(1))
# Another build of the package in build/NAME, and the environment in which Python imports it.
build_copy = $(BIN)/python setup.py --quiet build --build-base=build/$(1) --build-lib=build/$(1)/lib
with_copy = PYTHONSAFEPATH=1 PYTHONPATH=$(CURDIR)/build/$(1)/lib
SANITIZERS = -fsanitize=address,undefined -fno-sanitize-recover=all

.PHONY: demo build test lint format sanitized-build sanitize fuzz fuzz-coverage clang arm package clean
.PHONY: windows actionlint promises

demo: build $(call step,demo)
	$(BIN)/python tools/demo.py

build: $(call step,compiler)
	$(BIN)/python setup.py --quiet build_ext --inplace

test: build $(call step,dev)
	$(PYTEST)

lint: $(call step,dev)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(wildcard codec/kernels/*.pyx codec/kernels/*.pxd)
	$(BIN)/clang-format --dry-run --Werror $(C_FILES)
	$(BIN)/mypy
	$(BIN)/mypy --platform=win32 --cache-dir=.mypy_cache/win32

format: $(call step,dev)
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(C_FILES)

# After `build`, whose Cython output it shares. Optimising, or forced inlining, would take longer than the tests do.
sanitized-build: build
	CC=gcc LDSHARED="gcc -shared $(SANITIZERS)" CODEC_WERROR= \
	CODEC_FLAGS="-O0 -fno-wrapv -Dalways_inline=unused -DCODEC_INSTRUMENTED $(SANITIZERS)" $(call build_copy,sanitized)

# ASan needs the C++ library from the start, or it stops when matplotlib throws an exception.
sanitize: sanitized-build $(call step,dev)
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) libstdc++.so.6" ASAN_OPTIONS=detect_leaks=0 CODEC_CORPUS= \
	$(call with_copy,sanitized) $(PYTEST) --capture=sys -o pythonpath="build/sanitized/lib ." $(SANITIZED_TESTS)

fuzz: build $(call step,fuzz)
	$(BIN)/python -m fuzz $(FUZZ_SECONDS) $(FUZZ_TARGETS)

fuzz-coverage: $(call step,fuzz)
	$(BIN)/python -m fuzz.coverage

clang: build $(call step,dev)
	CC=clang LDSHARED="clang -shared" CODEC_WERROR=1 $(call build_copy,clang)
	$(call with_copy,clang) $(PYTEST) -o pythonpath="build/clang/lib ." $(NATIVE_TESTS)

arm: build
	tools/arm.sh $(BIN)/python $(NATIVE_TESTS)

windows: build $(call step,zig) $(call step,demo)
	tools/windows/run.sh $(BIN)/python --numprocesses=auto --dist=worksteal $(WINDOWS_TESTS)

actionlint: build/actionlint
	PATH="$(CURDIR)/$</bin:$$PATH" actionlint .github/workflows/*.yml

build/actionlint:
	micromamba create --quiet --yes --prefix $(CURDIR)/$@ --override-channels --channel conda-forge actionlint shellcheck

promises: build $(call step,dev) build/first-release/built
	CODEC_FIRST_RELEASE=build/first-release $(BIN)/python -m pytest tests/promises

build/first-release/built: $(call step,compiler)
	rm -rf $(@D) && mkdir -p $(@D)
	git archive $(FIRST_RELEASE) | tar --extract --directory $(@D)
	cd $(@D) && $(abspath $(BIN))/python setup.py --quiet build_ext --inplace
	touch $@

package: $(call step,dev)
	tools/package.sh $(BIN)/python

include csrc/lib.mk
include fuzz/native/fuzz.mk
include web/web.mk

clean:
	rm -rf build dist web/dist .venv *.egg-info codec/kernels/*.so

.venv/has-compiler:
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --no-compile --upgrade "setuptools>=77" "Cython>=3.1"
	touch $@

# The package with one extra. `build` compiles it, so pip need not, and the two can run side by side.
.venv/has-%: pyproject.toml .venv/has-compiler
	CODEC_WITHOUT_KERNELS=1 .venv/bin/pip install --quiet --no-compile --no-build-isolation --editable ".[$*]"
	touch $@
