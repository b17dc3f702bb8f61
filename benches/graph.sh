#!/usr/bin/env bash
# Times two models through the expression graph, with hand-written methods, and in compiled JAX, on one core.
set -euo pipefail
cd "$(dirname "$0")/.."

source scripts/setup.sh
ppgm_venv race numpy==2.4.6 scipy==1.17.1 jax==0.10.2
cargo build --locked --release -p ppgm-benches --bin graph

# As in compare.sh: without this flag, JAX 0.10.2 can compile a simulation to wrong costs.
export XLA_FLAGS=--xla_cpu_experimental_ynn_fusion_type=
exec taskset -c 0 "$PPGM_CACHE/race/bin/python" benches/peers/graph.py "${CARGO_TARGET_DIR:-target}/release/graph"
