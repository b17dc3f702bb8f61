#!/usr/bin/env bash
# Prints the seconds that each job takes on one and on two single-threaded ranks, and on two threads.
set -euo pipefail
cd "$(dirname "$0")/.."

source scripts/setup.sh
cargo build --locked --release -p ppgm-benches --features mpi --bin scaling
read -ra options <tests/mpirun-options
run() { RAYON_NUM_THREADS=$2 mpirun "${options[@]}" -n "$1" "${CARGO_TARGET_DIR:-target}/release/scaling"; }
echo "job | one rank | two ranks | speed-up | two threads | speed-up"
# The three take turns, so that a slow spell of the machine does not fall on one alone.
for _ in 1 2 3 4 5; do
    one=$(run 1 1) ranks=$(run 2 1) threads=$(run 1 2)
    paste <(echo "$one") <(echo "$ranks") <(echo "$threads")
done | awk '
    !($1 in seen) { seen[$1]; jobs[++count] = $1 }
    { for (i = 2; i <= 6; i += 2) if (!(($1, i) in least) || $i < least[$1, i]) least[$1, i] = $i }
    END {
        for (j = 1; j <= count; j++) {
            one = least[jobs[j], 2]; ranks = least[jobs[j], 4]; threads = least[jobs[j], 6]
            printf "%s | %s | %s | %.2f | %s | %.2f\n", jobs[j], one, ranks, one / ranks, threads, one / threads
        }
    }'
