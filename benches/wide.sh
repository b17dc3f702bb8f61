#!/usr/bin/env bash
# Races the deep solver against a network trained by Adam in JAX, on problems with 10 to 100 states.
# Options: --families wells phases, --handicap 10, --seed 7.
set -euo pipefail
cd "$(dirname "$0")/.."

source benches/jax.sh
cargo build --locked --release --bin wide
exec "$python" benches/peers/wide_race.py "${CARGO_TARGET_DIR:-target}/release/wide" "$@"
