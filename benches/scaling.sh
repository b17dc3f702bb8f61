#!/usr/bin/env bash
# Prints the seconds that each job takes on one and on two single-threaded ranks, and on two threads.
set -euo pipefail
cd "$(dirname "$0")/.."

source scripts/setup.sh
cargo build --locked --release -p ppgm-benches --features mpi --bin scaling
read -ra options <tests/mpirun-options
run() { RAYON_NUM_THREADS=$2 mpirun "${options[@]}" -n "$1" "${CARGO_TARGET_DIR:-target}/release/scaling"; }
echo "job | one rank | two ranks | speed-up | two threads | speed-up"
one=$(run 1 1) ranks=$(run 2 1) threads=$(run 1 2)
paste <(echo "$one") <(echo "$ranks") <(echo "$threads") |
    awk '{ printf "%s | %s | %s | %.2f | %s | %.2f\n", $1, $2, $4, $2 / $4, $6, $2 / $6 }'
