#!/usr/bin/env bash
# Races the deep solver against Longstaff and Schwartz's method in NumPy, on American puts on baskets.
set -euo pipefail
cd "$(dirname "$0")/.."

source scripts/setup.sh
ppgm_venv race numpy==2.4.6 scipy==1.17.1 jax==0.10.2
cargo build --locked --release -p ppgm-cli
exec "$PPGM_CACHE/race/bin/python" benches/peers/basket_race.py "${CARGO_TARGET_DIR:-target}/release/ppgm"
