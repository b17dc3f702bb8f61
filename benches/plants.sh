#!/usr/bin/env bash
# Races the trajectory optimiser and the deep solver against CasADi with IPOPT, each tuned to the same error in cost.
# Options: --seeds 0 2, --repeats 5, --cache FOLDER.
set -euo pipefail
cd "$(dirname "$0")/.."

source scripts/setup.sh
ppgm_venv plants numpy==2.4.6 casadi==3.8.2
cargo build --locked --release --bin plants

export PYTHONPATH=tests/plants
exec "$PPGM_CACHE/plants/bin/python" benches/peers/plant_race.py "${CARGO_TARGET_DIR:-target}/release/plants" "$@"
