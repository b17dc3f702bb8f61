#!/usr/bin/env bash
# Races `ppgm solve` against a network trained by Adam in JAX, on the files in benches/problems.
# The first argument is the path of a release build of `ppgm`; `--help` lists the others.
set -euo pipefail
root="$(dirname "$0")/.."

source "$root/scripts/setup.sh"
ppgm_venv race numpy==2.4.6 scipy==1.17.1 jax==0.10.2

# As in compare.sh: without this flag, JAX 0.10.2 can compile a simulation to wrong costs.
export XLA_FLAGS=--xla_cpu_experimental_ynn_fusion_type=
exec "$PPGM_CACHE/race/bin/python" "$root/benches/peers/race.py" "$@"
