#!/usr/bin/env bash
# Solves portfolios of 10, 50 and 200 assets under a mandate, checks them against Clarabel, and races one prox step
# against Clarabel, OSQP and DAQP. `--help` lists the options.
set -euo pipefail
cd "$(dirname "$0")/.."

source scripts/setup.sh
ppgm_venv mandates numpy==2.4.6 scipy==1.17.1 clarabel==0.11.1 osqp==1.1.3 daqp==0.11.0
cargo build --quiet --locked --release --bin ppgm --bin prox_step
exec "$PPGM_CACHE/mandates/bin/python" benches/peers/mandates.py "${CARGO_TARGET_DIR:-target}/release" "$@"
