"""Where the native fuzzer keeps its files, and the environment in which it runs."""

import os

from fuzz.copies import ROOT

FUZZER = ROOT / "build" / "fuzz-lib" / "fuzzer"
INPUTS = FUZZER.with_name("inputs")
FINDINGS = ROOT / "fuzz" / "native" / "findings"


def environment(target: str) -> dict[str, str]:
    """csrc/common/waivers.h explains the waivers."""
    return os.environ | {
        "FUZZ_TARGET": target,
        "CODEC_ANY_CHECKSUM": "1",
        "CODEC_ANY_ENDING": "1",
        "ASAN_OPTIONS": "malloc_context_size=4:quarantine_size_mb=16",
        "UBSAN_OPTIONS": "print_stacktrace=1",
    }
