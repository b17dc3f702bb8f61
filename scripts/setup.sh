# Source this file to build with the optional features. It installs what is missing, says so,
# and exports LIBTORCH and LD_LIBRARY_PATH. Linux only; system packages come from apt.

PPGM_CACHE="${PPGM_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/ppgm}"

ppgm_apt_install() {
    echo "installing $*" >&2
    if ! command -v apt-get >/dev/null; then
        echo "there is no apt-get here: install the equivalent of '$*' and run this again" >&2
        return 1
    fi
    local sudo=""
    [ "$(id -u)" = 0 ] || sudo=sudo
    $sudo apt-get update -qq && $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" >/dev/null
}

# Creates the virtual environment $1 with the packages that follow, unless it already has exactly those.
ppgm_venv() {
    local folder="$PPGM_CACHE/$1"
    shift
    [ "$(cat "$folder/.packages" 2>/dev/null)" = "$*" ] && return
    python3 -c 'import ensurepip' 2>/dev/null || ppgm_apt_install python3 python3-venv || return
    echo "installing $* into $folder" >&2
    python3 -m venv --clear "$folder" && "$folder/bin/pip" install --quiet "$@" && echo "$*" >"$folder/.packages"
}

ppgm_setup() {
    command -v c++ >/dev/null || ppgm_apt_install g++ || return
    pkg-config --exists openblas 2>/dev/null || ppgm_apt_install pkg-config libopenblas-dev || return
    command -v mpirun >/dev/null && command -v mpicc >/dev/null || ppgm_apt_install libopenmpi-dev openmpi-bin || return
    # The `mpi` crate generates its bindings with libclang, for which libclang-cpp does not do.
    compgen -G '/usr/lib*/llvm*/lib*/libclang.so*' >/dev/null || ppgm_apt_install libclang-dev || return
    if [ -z "${LIBTORCH:-}" ]; then
        # The CPU library links to these two CUDA libraries; the other 4 GB of the wheel's dependencies are not needed.
        ppgm_venv libtorch --no-deps torch==2.15.0 'nvidia-cuda-runtime==13.2.*' 'nvidia-cuda-cupti==13.2.*' || return
        LIBTORCH=$(echo "$PPGM_CACHE"/libtorch/lib/python*/site-packages/torch)
        # With this file present, torch-sys would link the GPU half and need the rest of CUDA.
        rm -f "$LIBTORCH/lib/libtorch_cuda.so"
    fi
    export LIBTORCH
    export LD_LIBRARY_PATH="$LIBTORCH/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
}

ppgm_setup
