#!/usr/bin/env bash
# Runs every test, with and without the optional features. It installs what they need when that is missing.
set -euo pipefail
cd "$(dirname "$0")/.."

echo "== default features: nothing but Rust"
cargo test --locked --workspace

source scripts/setup.sh
ppgm_venv tests numpy==2.4.6 safetensors casadi==3.8.2 pytest ruff==0.17.8 mypy==2.5.0 maturin==1.16.0
tools="$PPGM_CACHE/tests/bin"
built="${CARGO_TARGET_DIR:-$PWD/target}/debug"

# With the tests' profile, the wheel shares their build of the library.
echo "== the Python package, from its wheel"
rm -rf "$built/wheel"
PYO3_PYTHON="$tools/python" "$tools/maturin" build --profile dev --out "$built/wheel"
"$tools/pip" install --quiet --no-deps --target "$built/wheel/installed" "$built"/wheel/*.whl
PPGM="$built/ppgm" PYTHONPATH="$built/wheel/installed" "$tools/pytest" --quiet -p no:cacheprovider python/tests

echo "== NumPy reads saved policies, nonlinear plants match IPOPT, and gaps and stated errors cover the true ones"
PPGM="$built/ppgm" PLANTS="$built/plants" "$tools/pytest" --quiet -p no:cacheprovider examples tests/plants tests/coverage

echo "== all features, on the tests that they can change"
featured=(--locked --all-features -p ppgm-numerics -p ppgm-sde -p ppgm-lq -p ppgm-deep -p ppgm-cli -p ppgm-tests)
cargo test "${featured[@]}" --lib --test backends --test ranks
# Each run of the command now loads libtorch, which takes longer than most of its tests.
cargo test "${featured[@]}" --test command -- ranks:: lapack
cargo test "${featured[@]}" --doc PaperAlgorithms

# Above, programs that link libtorch may get its LAPACK. Loading OpenBLAS first gives them the one that `lapack` alone
# would, and spares a third build. The unit tests of ppgm-numerics and ppgm-lq link only OpenBLAS anyway.
echo "== LAPACK from OpenBLAS alone"
openblas="$(pkg-config --variable=libdir openblas)/libopenblas.so"
test -f "$openblas"
LD_PRELOAD="$openblas" cargo test "${featured[@]}" --test backends --test command -- \
    riccati:: stationary:: lq_pgm:: cone:: lapack
