#!/usr/bin/env bash
# Times two models through the expression graph, with hand-written methods, and in compiled JAX, on one core.
set -euo pipefail
cd "$(dirname "$0")/.."

source benches/jax.sh
cargo build --locked --release --bin graph
exec taskset -c 0 "$python" benches/peers/graph.py "${CARGO_TARGET_DIR:-target}/release/graph"
