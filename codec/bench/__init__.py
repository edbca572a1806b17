"""The test bench: measures our methods, their peers and pipelines of stages on given images (docs/bench.md)."""

from importlib.util import find_spec

# What the extra installs, by the names under which it is imported.
_LIBRARIES = ("bjontegaard", "jinja2", "matplotlib", "scipy", "skimage", "ssimulacra2")

if _missing := [name for name in _LIBRARIES if find_spec(name) is None]:
    raise ImportError(f"the test bench needs {', '.join(_missing)}: in the source folder, pip install '.[bench]'")
