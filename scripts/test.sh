#!/usr/bin/env bash
# Runs every test, with and without the optional features. It installs what they need when that is missing.
set -euo pipefail
cd "$(dirname "$0")/.."

echo "== default features: nothing but Rust"
cargo test --locked --workspace

source scripts/setup.sh
echo "== all features"
cargo test --locked --workspace --all-features

echo "== NumPy reads saved policies"
ppgm_venv tests numpy==2.4.6 safetensors pytest ruff==0.17.8 mypy==2.5.0
PPGM="${CARGO_TARGET_DIR:-$PWD/target}/debug/ppgm" "$PPGM_CACHE/tests/bin/pytest" --quiet -p no:cacheprovider examples
