# Source this file to race a peer in JAX or SciPy. It sets `python` to an interpreter that has them.

source "$(dirname "${BASH_SOURCE[0]}")/../scripts/setup.sh"
jax_packages=(numpy==2.4.6 scipy==1.17.1 jax==0.10.2 threadpoolctl)
ppgm_venv race "${jax_packages[@]}"
python="$PPGM_CACHE/race/bin/python"

# Without this flag, JAX 0.10.2 can compile a simulation to wrong costs.
export XLA_FLAGS=--xla_cpu_experimental_ynn_fusion_type=
