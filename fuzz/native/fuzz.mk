# `make fuzz-lib` and `make fuzz-lib-coverage`: libFuzzer on the C code, without Python. docs/testing.md describes them.
FUZZ_CC ?= clang
FUZZ_FLAGS = -O1 -g1 -Dalways_inline=unused -DCODEC_INSTRUMENTED
FUZZ_OBJECTS = $(LIB_OBJECTS) $(patsubst %.c,$(LIB_DIR)/%.o,$(wildcard fuzz/native/*.c)) $(fuzz_encoder_objects)

# The JPEG parser's target needs the encoder too, which libtriad lacks.
fuzz_encoder_sources = $(wildcard csrc/jpeg/enc/*.c csrc/jpeg/model/enc/*.c) csrc/common/interrupt.c
fuzz_encoder_objects = $(patsubst csrc/%.c,$(LIB_DIR)/obj/portable/%.o,$(fuzz_encoder_sources)) \
	$(foreach t,$(filter-out portable avx512,$(LIB_TARGETS)), \
		$(patsubst csrc/%.c,$(LIB_DIR)/obj/$(t)/%.o,$(filter %_simd.c,$(fuzz_encoder_sources))))

# Tracing comparisons finds the values that a parser wants, but would make the engines' loops many times slower.
fuzz_parsers = $(addprefix container/,array chunk_kinds chunks header metadata parts) \
	$(addprefix jpeg/,common/image dec/chunk dec/metadata dec/section enc/markers enc/parser)
$(fuzz_parsers:%=build/fuzz-lib/obj/portable/%.o): CPPFLAGS += -fsanitize-coverage=trace-cmp

.PHONY: fuzz-lib fuzz-lib-coverage

fuzz-lib: build
	$(MAKE) CC=$(FUZZ_CC) LIB_DIR=build/fuzz-lib build/fuzz-lib/fuzzer \
		CFLAGS="$(FUZZ_FLAGS) $(SANITIZERS) -fsanitize-coverage=inline-8bit-counters,pc-table"
	$(BIN)/python -m fuzz.native $(FUZZ_SECONDS) $(FUZZ_TARGETS)

fuzz-lib-coverage: build
	$(MAKE) CC=$(FUZZ_CC) LIB_DIR=build/fuzz-lib-coverage build/fuzz-lib-coverage/fuzzer LIB_TARGETS=portable \
		CFLAGS="$(FUZZ_FLAGS) -fprofile-instr-generate -fcoverage-mapping"
	$(BIN)/python -m fuzz.native.coverage

$(LIB_DIR)/fuzz/%.o: fuzz/%.c
	@mkdir -p $(@D)
	$(CC) $(TRIAD_CFLAGS) $(lib_flags) $(lib_flags_portable) -Icsrc/include -D_DEFAULT_SOURCE $(CFLAGS) -MMD -MP -c $< -o $@
-include $(FUZZ_OBJECTS:.o=.d)

$(LIB_DIR)/fuzzer: $(FUZZ_OBJECTS)
	$(CC) $(CFLAGS) -fsanitize=fuzzer $^ -o $@

# For the tests, which replay inputs without libFuzzer.
$(LIB_DIR)/fuzz-objects.txt: $(FUZZ_OBJECTS)
	@echo $^ > $@
