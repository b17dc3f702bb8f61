#!/usr/bin/env bash
# Races the deep solver against Longstaff and Schwartz's method in NumPy, on American puts on baskets.
set -euo pipefail
cd "$(dirname "$0")/.."

source benches/jax.sh
cargo build --locked --release --bin ppgm
exec "$python" benches/peers/basket_race.py "${CARGO_TARGET_DIR:-target}/release/ppgm"
