#!/usr/bin/env bash
# Races the linear-quadratic solvers against SciPy and NumPy, each tuned to the same measured error.
# Options: --sizes 2 10, --kinds stiff algebraic, --plot docs/riccati.svg.
set -euo pipefail
cd "$(dirname "$0")/.."

source scripts/setup.sh
ppgm_venv riccati numpy==2.4.6 scipy==1.17.1 threadpoolctl matplotlib
cargo build --locked --release --bin riccati

# Let OpenBLAS choose its best kernels.
unset OPENBLAS_CORETYPE OPENBLAS_L2_SIZE
exec "$PPGM_CACHE/riccati/bin/python" benches/peers/riccati.py "${CARGO_TARGET_DIR:-target}/release/riccati" "$@"
