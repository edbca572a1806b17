"""The package keeps the shape that docs/architecture.md describes."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_imports_run_one_way():
    """The order is in pyproject.toml. A process of its own, since import-linter reconfigures logging."""
    program = "import sys; from importlinter.cli import lint_imports; sys.exit(lint_imports(no_cache=True))"
    result = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_no_other_module_lies_loose():
    assert {path.stem for path in ROOT.glob("codec/*.py")} == {"__init__", "__main__", "api", "errors"}
