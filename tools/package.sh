#!/usr/bin/env bash
# Builds the sdist, and from it a wheel, in dist/: `tools/package.sh PYTHON`. Then tries the wheel in a new environment,
# away from the checkout: the command, its types, the manual's examples and the conformance files.
set -euo pipefail
cd "$(dirname "$0")/.."
unset PYTHONPATH PYTHONDONTWRITEBYTECODE
away=$(mktemp -d)
trap 'rm -rf "$away"' EXIT

rm -rf dist
"$1" -m build --quiet
"$1" -m venv "$away/env"
"$away/env/bin/pip" install --quiet --no-compile "$(echo dist/*.whl)[test]" mypy

tar --extract --file dist/*.tar.gz --directory "$away" --strip-components=1
cd "$away"
rm -r codec codec.egg-info csrc
export PATH=$away/env/bin:$PATH
codec --version
mypy --config-file= --strict -c 'import codec, typing; typing.assert_type(codec.info(b"").size, tuple[int, int])'
pytest --quiet tests/docs/test_docs.py::test_the_examples_run tests/conformance/test_conformance.py -k "not reference"
