#!/usr/bin/env bash
# Times simulation and training against JAX and NumPy on the same problems, checks the answers, and prints the ratios.
# With --torch it also races libtorch against PyTorch, which installs about 6 GB.
set -euo pipefail
cd "$(dirname "$0")/.."

source benches/jax.sh
built="${CARGO_TARGET_DIR:-target}/release/measure"
binaries=("$built")
if [ "${1:-}" = --torch ]; then
    ppgm_venv peers "${jax_packages[@]}" torch==2.15.0
    python="$PPGM_CACHE/peers/bin/python"
    cargo build --locked --release -p ppgm-benches --bin measure --features torch
    cp "$built" "$built-torch"
    binaries+=("$built-torch")
fi
cargo build --locked --release --bin measure

# Let OpenBLAS choose its best kernels.
unset OPENBLAS_CORETYPE OPENBLAS_L2_SIZE
# PyTorch must load its own libraries, not the copy that our binary links to.
export PPGM_LIBRARY_PATH="$LD_LIBRARY_PATH"
unset LD_LIBRARY_PATH
exec "$python" benches/peers/compare.py "${binaries[@]}"
