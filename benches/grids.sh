#!/usr/bin/env bash
# Races the grid solver against the same finite differences in SciPy, on four problems with closed forms.
set -euo pipefail
cd "$(dirname "$0")/.."

source scripts/setup.sh
ppgm_venv race numpy==2.4.6 scipy==1.17.1 jax==0.10.2
cargo build --locked --release -p ppgm-tests --bin grids
exec "$PPGM_CACHE/race/bin/python" benches/peers/grid_race.py "${CARGO_TARGET_DIR:-target}/release/grids"
