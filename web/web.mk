# The decoder for browsers and Node: `make wasm`, `make web-test` and `make web-lint`. docs/browser.md describes them.
WASM_DIR = build/wasm
# One pin, in pyproject.toml, serves every use of Zig.
ZIGLANG := $(firstword $(shell grep -o 'ziglang==[0-9.]*' pyproject.toml))
# Lime1 is the features that every engine with SIMD128 has. The compiler's default set grows with each release.
WASM_CC = $(BIN)/python -m ziglang cc --target=wasm32-wasi -mcpu=lime1+simd128
# Strength reduction turns constant offsets, which a load takes for free, into additions.
WASM_CFLAGS = $(filter-out -DTRIAD_EXPORTS,$(TRIAD_CFLAGS)) -Icsrc/include -DSIMD_TARGET_WASM -g0 -mllvm -disable-lsr
# The module must stay under 500 kB. So only the kernels of photographs get forced inlining, and what is not a kernel is
# built for size alone.
WASM_LEVEL = -Oz -Dalways_inline=unused
$(WASM_DIR)/%_simd.o: WASM_LEVEL = -Os -Dalways_inline=unused
$(WASM_DIR)/csrc/adaptive/%_simd.o: WASM_LEVEL = -O3
$(WASM_DIR)/csrc/predictive/dec/stream_simd.o: WASM_LEVEL = -Os
$(addprefix $(WASM_DIR)/csrc/,predictive/dec/output.o container/crc32.o decoder/surface.o): WASM_LEVEL = -O2
WASM_OBJECTS = $(patsubst %.c,$(WASM_DIR)/%.o,$(TRIAD_SOURCES) $(TRIAD_SIMD_SOURCES) web/module/binding.c)
WEB_SOURCES := $(shell find web/module web/viewer -type f)
DENO = DENO_NO_UPDATE_CHECK=1 $(BIN)/deno
DENO_FILES = --config=web/deno.json web tests/web

.PHONY: wasm web-test web-lint web-format

wasm: web/dist/index.html

web/dist/index.html: web/dist/triad.wasm web/bundle.py $(WEB_SOURCES) LICENSE
	$(BIN)/python web/bundle.py $(@D)

web/dist/triad.wasm: $(WASM_OBJECTS)
	@mkdir -p $(@D)
	$(WASM_CC) -O3 -s -mexec-model=reactor -Wl,-z,stack-size=1048576 $^ -o $@
	chmod a-x $@

$(WASM_DIR)/%.o: %.c web/web.mk $(call step,zig)
	@mkdir -p $(@D)
	$(WASM_CC) $(WASM_CFLAGS) $(WASM_LEVEL) -MMD -MP -MF $(@:.o=.d) -MT $@ -c $< -o $@
-include $(WASM_OBJECTS:.o=.d)

web-test: wasm build $(call step,web)
	$(PYTEST) tests/web

web-lint: $(call step,web)
	$(DENO) lint --quiet $(DENO_FILES)
	$(DENO) fmt --quiet --check $(DENO_FILES)
	$(DENO) check --quiet --no-remote --no-npm --config=web/deno.json web tests/web/usage.ts

web-format: $(call step,web)
	$(DENO) fmt --quiet $(DENO_FILES)

.venv/has-zig: pyproject.toml .venv/has-compiler
	.venv/bin/pip install --quiet --no-compile $(ZIGLANG)
	touch $@

# Two editable installs must not run side by side.
.venv/has-web: | .venv/has-dev
