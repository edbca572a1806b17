"""A cap on memory."""

import re
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

MB = 1_000_000
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="memory is measured and capped through Linux")


@contextmanager
def memory_cap(room):
    """Lets this process map only so many more bytes."""
    import resource  # which Windows lacks

    mapped = 1024 * int(re.findall(r"VmSize:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (mapped + room, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)
