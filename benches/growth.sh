#!/usr/bin/env bash
# Prints the seconds and the peak memory of each job, at one size and at ten times that size.
set -euo pipefail
cd "$(dirname "$0")/.."

source scripts/setup.sh
built="${CARGO_TARGET_DIR:-target}/release/growth"
measure() {
    local small large
    small=$("$built" "$1" "$2") && large=$("$built" "$1" $((10 * $2)))
    echo "$1 $2 $small $large" | awk '{ printf "%s | %s | %s | %s | %.1f | %s | %s\n", $1, $2, $3, $5, $5 / $3, $4, $6 }'
}
echo "job | size | seconds | at ten times | ratio | MiB | at ten times"
cargo build --quiet --locked --release --bin growth
measure paths 1048576
measure steps 500
measure lq-pgm 200
measure tree 1000
measure embedded 20
cargo build --quiet --locked --release -p ppgm-benches --bin growth --features torch
measure libtorch 20
