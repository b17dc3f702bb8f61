#!/usr/bin/env bash
# Races `ppgm solve` against a network trained by Adam in JAX, on the files in benches/problems.
# The first argument is the path of a release build of `ppgm`; `--help` lists the others.
set -euo pipefail
root="$(dirname "$0")/.."

source "$root/benches/jax.sh"
exec "$python" "$root/benches/peers/race.py" "$@"
