# `make fuzz-lib`: libFuzzer on triad.h, for FUZZ_SECONDS. The conformance files are its seeds.
FUZZ_LIB = build/fuzz-lib
FUZZ_LIB_FLAGS = -O1 -g1 $(SANITIZERS) -fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp,stack-depth \
	-Dalways_inline=unused -DCODEC_INSTRUMENTED

.PHONY: fuzz-lib

fuzz-lib:
	$(MAKE) CC=clang CFLAGS="$(FUZZ_LIB_FLAGS)" LIB_DIR=$(FUZZ_LIB) $(FUZZ_LIB)/objects.txt
	clang $(FUZZ_LIB_FLAGS) -fsanitize=fuzzer -Icsrc/include fuzz/native/*.c @$(FUZZ_LIB)/objects.txt -o $(FUZZ_LIB)/fuzzer
	mkdir -p $(FUZZ_LIB)/inputs
	for file in spec/conformance/*/*.triad; do \
		{ cat $$file; printf '\040\000\000'; } > $(FUZZ_LIB)/inputs/$$(basename $$file); done
	CODEC_ANY_CHECKSUM=1 CODEC_ANY_ENDING=1 $(FUZZ_LIB)/fuzzer $(FUZZ_LIB)/inputs -max_total_time=$(FUZZ_SECONDS) \
		-max_len=4096 -timeout=60 -print_final_stats=1 -artifact_prefix=$(FUZZ_LIB)/
