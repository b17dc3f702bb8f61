#!/usr/bin/env bash
# Races the grid solver against the same finite differences in SciPy, on four problems with closed forms.
set -euo pipefail
cd "$(dirname "$0")/.."

source benches/jax.sh
cargo build --locked --release --bin grids
exec "$python" benches/peers/grid_race.py "${CARGO_TARGET_DIR:-target}/release/grids"
