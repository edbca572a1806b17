#!/usr/bin/env bash
# Builds the package for 64-bit ARM and runs pytest on it under qemu: `tools/arm.sh PYTHON [pytest's arguments]`.
# It needs Debian's gcc-aarch64-linux-gnu and qemu-user. Debian's Python for ARM is unpacked in build/arm, not installed.
set -euo pipefail
cd "$(dirname "$0")/.."
host_python=$1
shift
unset PYTHONDONTWRITEBYTECODE
base=$PWD/build/arm
root=$base/root

arm_python() { PYTHONSAFEPATH=1 PYTHONPATH=$base/lib:$base/site qemu-aarch64 -L "$root" "$root/usr/bin/python3" "$@"; }

if [ ! -e "$base/ready" ]; then
    mkdir -p "$base"/apt/{lists,archives}/partial "$root"
    touch "$base/apt/status"
    apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State="$base/apt"
        -o Dir::State::status="$base/apt/status" -o Dir::Cache="$base/apt")
    "${apt[@]}" update
    "${apt[@]}" install --download-only --no-install-recommends --yes python3 libpython3-dev libstdc++6
    for package in "$base"/apt/archives/*.deb; do dpkg --extract "$package" "$root"; done
    "$host_python" -m pip install --quiet --target "$base/site" --only-binary :all: \
        --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 \
        --python-version "$(arm_python -c 'import platform; print(platform.python_version())')" \
        setuptools Cython numpy pillow tqdm pytest hypothesis scikit-image
    touch "$base/ready"
fi

CC="aarch64-linux-gnu-gcc -idirafter $root/usr/include -idirafter $(echo "$root"/usr/include/python3*)" CODEC_WERROR=1 \
    arm_python setup.py --quiet build --build-base=build/arm --build-lib=build/arm/lib
arm_python -m pytest -o pythonpath="$base/lib ." "$@"
