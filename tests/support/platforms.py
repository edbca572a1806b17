"""What tests need in order to run on Windows too."""

import ctypes
import os
import shutil
import sys

import pytest

IS_WINDOWS = sys.platform == "win32"
IS_WINE = IS_WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version")

only_on_windows = pytest.mark.skipif(not IS_WINDOWS, reason="it tests what only Windows does")
needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler named cc")
needs_make = pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
needs_links = pytest.mark.skipif(IS_WINDOWS, reason="on Windows, symbolic links need a privilege")


def native(text):
    """A message with this system's separator in its paths."""
    return text.replace("/", os.sep)


def not_on_windows(lacking):
    return pytest.mark.skipif(IS_WINDOWS, reason=f"Windows has no {lacking}")
