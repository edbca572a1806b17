#!/usr/bin/env bash
# Builds the Windows wheel with Windows' pip under Wine, and runs pytest on it there:
# `tools/windows/run.sh PYTHON [pytest's arguments]`. PYTHON has ziglang, and imports the Linux build of this checkout.
# Everything that it installs stays in build/windows.
set -euo pipefail
cd "$(dirname "$0")/../.."
host_python=$1
shift
base=$PWD/build/windows

need() {
    command -v "$1" >/dev/null || { echo "make windows needs $1: $2" >&2 && exit 1; }
}
[ "$(uname -sm)" = "Linux x86_64" ] || { echo "make windows needs Linux on x86-64" >&2 && exit 1; }
need wine "on Debian, apt-get install --no-install-recommends wine wine64"
need micromamba "it installs conda-forge's Python for Windows, and is itself a package of conda-forge"

unset PYTHONPATH PYTHONDONTWRITEBYTECODE
export WINEPREFIX=$base/wine WINEDEBUG=-all WINEPATH="Z:$base/python;Z:$base/python/Scripts;Z:$base/python/Library/bin"
# Microsoft's C library, which comes with Python, in place of Wine's; and no offer to install .NET or a browser.
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree=;mshtml="
# Wine can store only those file names that the locale can spell.
export LC_ALL=C.UTF-8
trap 'wineserver --kill || true' EXIT

# Python does not start under Wine if one of its standard streams is a file.
windows_python() { true | wine "$base/python/python.exe" "$@" 2>&1 | cat; }
windows_pip() { windows_python -m pip --disable-pip-version-check --quiet "$@"; }

if [ ! -e "$base/has-python" ]; then
    rm -rf "$base/python"
    CONDA_OVERRIDE_WIN=10 micromamba create --quiet --yes --prefix "$base/python" --platform win-64 \
        --override-channels --channel conda-forge python=3.11
    # micromamba puts pip where Linux would have it, in a folder that Wine confuses with Lib.
    rm -rf "$base/python/lib"
    windows_python -m ensurepip >/dev/null
    touch "$base/has-python"
fi

if [ ! "$base/has-packages" -nt pyproject.toml ]; then
    windows_pip install --upgrade setuptools Cython
    CODEC_WITHOUT_KERNELS=1 windows_pip install --no-build-isolation --no-compile ".[test]"
    touch "$base/has-packages"
fi

echo "Building the wheel in build/windows/dist"
# setuptools would pack the modules that an earlier build left here.
rm -rf "$base/dist" build/lib.win-*
HOST_ZIG=$("$host_python" -c 'import ziglang; print(ziglang.__path__[0])')/zig PYTHONPATH=$PWD/tools/windows \
    CODEC_WERROR=1 windows_pip wheel --no-build-isolation --no-deps --wheel-dir "$base/dist" .
windows_pip install --force-reinstall --no-deps "$base"/dist/*.whl

echo "Recording the files that Linux writes"
PYTHONPATH=.:tests "$host_python" -m support.recording "$base/recording.npz"

# Away from the package's sources, so that the tests import the wheel.
rm -rf "$base/checkout"
mkdir "$base/checkout"
cp -R --preserve=timestamps docs fuzz spec tests tools pyproject.toml "$base/checkout"
cd "$base/checkout"
# A test that hangs fails, with the stack of every thread.
CODEC_RECORDING=$base/recording.npz windows_python -m pytest \
    -o faulthandler_timeout=240 -o faulthandler_exit_on_timeout=true "$@"
