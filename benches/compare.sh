#!/usr/bin/env bash
# Times ppgm and its peers on the same problems, checks the answers, and prints the ratios.
# The first run installs the peers into a cache: about 6 GB, most of it PyTorch's.
set -euo pipefail
cd "$(dirname "$0")/.."

source scripts/setup.sh
ppgm_venv peers numpy==2.4.6 scipy==1.17.1 jax==0.10.2 torch==2.15.0 threadpoolctl
built="${CARGO_TARGET_DIR:-target}/release/measure"
cargo build --locked --release -p ppgm-benches --bin measure --features torch
cp "$built" "$built-torch"
cargo build --locked --release -p ppgm-benches --bin measure

# Let OpenBLAS choose its best kernels. Without the XLA flag, JAX 0.10.2 compiles the simulation to wrong costs.
unset OPENBLAS_CORETYPE OPENBLAS_L2_SIZE
export XLA_FLAGS=--xla_cpu_experimental_ynn_fusion_type=
# PyTorch must load its own libraries, not the copy that our binary links to.
export PPGM_LIBRARY_PATH="$LD_LIBRARY_PATH"
unset LD_LIBRARY_PATH
exec "$PPGM_CACHE/peers/bin/python" benches/peers/compare.py "$built" "$built-torch"
