# libtriad, the decoder as a C library: `make lib` and `make install-lib`. docs/libtriad.md describes the variables.
LIB_DIR ?= build/libtriad
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
CFLAGS ?= -O3 -g1
OBJCOPY ?= objcopy

# For any compiler: build each of TRIAD_SOURCES with TRIAD_CFLAGS, and each of TRIAD_SIMD_SOURCES once for every SIMD
# target that it names, with -DSIMD_TARGET_<NAME> too. See csrc/simd/target.h.
TRIAD_FOLDERS = common container decoder simd $(foreach engine,adaptive bilevel graphics jpeg jpeg/model numeric predictive,$(engine)/common $(engine)/dec)
TRIAD_ALL_SOURCES := $(filter-out csrc/common/interrupt.c,$(sort $(wildcard $(TRIAD_FOLDERS:%=csrc/%/*.c))))
TRIAD_SOURCES = $(filter-out %_simd.c,$(TRIAD_ALL_SOURCES))
TRIAD_SIMD_SOURCES = $(filter %_simd.c,$(TRIAD_ALL_SOURCES))
TRIAD_CFLAGS = -std=c11 -ffp-contract=off -fno-math-errno -fvisibility=hidden -DTRIAD_EXPORTS -Icsrc -Ispec \
	-Wall -Wextra -Wshadow -Wvla -Wstrict-prototypes -Wno-pass-failed $(if $(CODEC_WERROR),-Werror)

TRIAD_VERSION := $(shell sed -n 's/^__version__ = "\(.*\)"/\1/p' codec/__init__.py)
TRIAD_ABI := $(shell sed -n 's/^.define TRIAD_ABI_VERSION //p' csrc/include/triad.h)

lib_machine := $(shell $(CC) -dumpmachine 2>/dev/null)
lib_accepts = $(shell $(CC) $(1) -Werror -E -x c /dev/null >/dev/null 2>&1 && echo $(1))

# The flags of each target are those of setup.py, which explains them. LIB_TARGETS=portable builds the least.
ifneq ($(filter x86_64% amd64%,$(lib_machine)),)
LIB_TARGETS ?= portable sse4 avx2 avx512
lib_tuning := $(call lib_accepts,-mtune-ctrl=^inter_unit_moves_to_vec) $(call lib_accepts,-falign-loops=32)
else ifneq ($(filter aarch64% arm64%,$(lib_machine)),)
LIB_TARGETS ?= portable neon
lib_flags += -fno-tree-slp-vectorize
else
LIB_TARGETS ?= portable
endif
lib_flags += -fPIC $(if $(filter-out portable,$(LIB_TARGETS)),,-DSIMD_PORTABLE_ONLY)
lib_avx2 = -mavx2 -mbmi -mbmi2 -mpopcnt -mlzcnt $(lib_tuning)
lib_flags_portable = -DSIMD_TARGET_PORTABLE
lib_flags_sse4 = -DSIMD_TARGET_SSE4 -msse4.1 -mpopcnt $(lib_tuning)
lib_flags_avx2 = -DSIMD_TARGET_AVX2 $(lib_avx2)
lib_flags_avx512 = -DSIMD_TARGET_AVX512 $(lib_avx2) -mavx512f -mavx512bw -mavx512dq -mavx512vl
lib_flags_neon = -DSIMD_TARGET_NEON

ifneq ($(findstring darwin,$(lib_machine)),)
lib_shared = libtriad.$(TRIAD_ABI).dylib
lib_link_name = libtriad.dylib
lib_shared_flags = -dynamiclib -install_name @rpath/$(lib_shared)
else ifneq ($(findstring mingw,$(lib_machine))$(findstring windows,$(lib_machine)),)
lib_shared = libtriad-$(TRIAD_ABI).dll
lib_shared_flags = -shared
lib_exe = .exe
else
lib_shared = libtriad.so.$(TRIAD_ABI)
lib_link_name = libtriad.so
lib_shared_flags = -shared -Wl,-soname,$(lib_shared)
lib_is_elf = yes
endif

lib_sources_for = $(if $(filter portable,$(1)),$(TRIAD_SOURCES)) \
	$(shell grep -L 'SIMD targets: all but.* $(1) ' $(TRIAD_SIMD_SOURCES))
LIB_OBJECTS := $(foreach t,$(LIB_TARGETS),$(patsubst csrc/%.c,$(LIB_DIR)/obj/$(t)/%.o,$(call lib_sources_for,$(t))))

.PHONY: lib install-lib

lib: $(addprefix $(LIB_DIR)/,libtriad.a $(lib_shared) triad.h triad.pc triad-decode$(lib_exe))

define lib_object_rule
$(LIB_DIR)/obj/$(1)/%.o: csrc/%.c
	@mkdir -p $$(@D)
	$$(CC) $$(TRIAD_CFLAGS) $$(lib_flags) $$(lib_flags_$(1)) $$(CPPFLAGS) $$(CFLAGS) -MMD -MP -c $$< -o $$@
endef
$(foreach t,$(LIB_TARGETS),$(eval $(call lib_object_rule,$(t))))
-include $(LIB_OBJECTS:.o=.d)

# Merged into one object, whose hidden symbols can then be made local, so that they cannot clash with a program's own.
# Apple's linker does that by itself. On Windows, and without objcopy, they stay global.
$(LIB_DIR)/libtriad.a: $(LIB_OBJECTS)
	rm -f $@
ifdef lib_exe
	$(AR) rcs $@ $^
else
	$(CC) -r -nostdlib $^ -o $(LIB_DIR)/obj/triad.o
	$(if $(lib_is_elf),-$(OBJCOPY) --localize-hidden $(LIB_DIR)/obj/triad.o)
	$(AR) rcs $@ $(LIB_DIR)/obj/triad.o
endif

$(LIB_DIR)/$(lib_shared): $(LIB_OBJECTS)
	$(CC) $(lib_shared_flags) $(CFLAGS) $(LDFLAGS) $^ -o $@
	$(if $(lib_link_name),ln -sf $(lib_shared) $(@D)/$(lib_link_name))

# For programs that link the objects themselves, as instrumented ones must.
$(LIB_DIR)/objects.txt: $(LIB_OBJECTS)
	@echo $^ > $@

$(LIB_DIR)/triad.h: csrc/include/triad.h
	@mkdir -p $(@D)
	cp $< $@

# lib_pc(include folder, library folder)
lib_pc = printf '%s\n' 'includedir=$(1)' 'libdir=$(2)' '' 'Name: triad' 'Description: A decoder for TRIAD images' \
	'Version: $(TRIAD_VERSION)' 'Cflags: -I$${includedir}' 'Libs: -L$${libdir} -ltriad'

# This one serves the files where they are built. The installed one names the prefix.
$(LIB_DIR)/triad.pc: csrc/lib.mk codec/__init__.py
	@mkdir -p $(@D)
	$(call lib_pc,$${pcfiledir},$${pcfiledir}) > $@

$(LIB_DIR)/triad-decode$(lib_exe): examples/triad-decode.c $(LIB_DIR)/triad.h $(LIB_DIR)/libtriad.a
	$(CC) -std=c11 -Wall -Wextra -I$(LIB_DIR) $(CFLAGS) $(LDFLAGS) $< $(LIB_DIR)/libtriad.a -o $@

install-lib: lib
	install -d "$(DESTDIR)$(PREFIX)/bin" "$(DESTDIR)$(PREFIX)/include" "$(DESTDIR)$(LIBDIR)/pkgconfig"
	install -m 644 $(LIB_DIR)/triad.h "$(DESTDIR)$(PREFIX)/include"
	install -m 644 $(LIB_DIR)/libtriad.a "$(DESTDIR)$(LIBDIR)"
	install -m 755 $(LIB_DIR)/$(lib_shared) "$(DESTDIR)$(LIBDIR)"
	$(if $(lib_link_name),ln -sf $(lib_shared) "$(DESTDIR)$(LIBDIR)/$(lib_link_name)")
	install -m 755 $(LIB_DIR)/triad-decode$(lib_exe) "$(DESTDIR)$(PREFIX)/bin"
	$(call lib_pc,$(PREFIX)/include,$(LIBDIR)) > "$(DESTDIR)$(LIBDIR)/pkgconfig/triad.pc"
