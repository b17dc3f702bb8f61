#!/usr/bin/env bash
# Races the deep solver against a network trained by Adam in JAX, on problems with 10 to 100 states.
# Options: --families wells phases, --handicap 10, --seed 7.
set -euo pipefail
cd "$(dirname "$0")/.."

source scripts/setup.sh
ppgm_venv race numpy==2.4.6 scipy==1.17.1 jax==0.10.2
cargo build --locked --release -p ppgm-tests --bin wide

# As in compare.sh: without this flag, JAX 0.10.2 can compile a simulation to wrong costs.
export XLA_FLAGS=--xla_cpu_experimental_ynn_fusion_type=
exec "$PPGM_CACHE/race/bin/python" benches/peers/wide_race.py "${CARGO_TARGET_DIR:-target}/release/wide" "$@"
