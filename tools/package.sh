#!/usr/bin/env bash
# Builds the sdist, and from it a wheel, in dist/: `tools/package.sh PYTHON`. Then, away from the checkout, builds
# libtriad from the sdist and tries the wheel in a new environment: the command, its types, the conformance files, and
# the manual's examples, which reach the plugins through their entry points.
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
make --silent lib LIB_TARGETS=portable CFLAGS='-O0 -Dalways_inline=unused'
build/libtriad/triad-decode spec/conformance/valid/frames.triad >/dev/null
rm -r codec codec.egg-info csrc
export PATH=$away/env/bin:$PATH
codec --version
mypy --config-file= --strict -c '
import codec, codec.kernels.lzw, typing
typing.assert_type(codec.File(b"").info().size, tuple[int, int])
typing.assert_type(codec.kernels.lzw.compress(b""), bytes)'
pytest --quiet tests/docs/test_docs.py::test_the_examples_run tests/conformance/test_conformance.py -k "not reference_decoder"
