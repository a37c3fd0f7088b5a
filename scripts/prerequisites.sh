# shellcheck shell=bash
# Sourced by the other scripts: finds Rust and installs missing system packages.

build_packages=(build-essential pkg-config libhdf5-dev)
window_packages=(libgl1 libgl1-mesa-dri libxkbcommon-x11-0 libxcursor1 libxi6 libxrandr2)
test_packages=(python3 python3-dev python3-venv iproute2 libgfortran5 poppler-utils xvfb xdotool xclip)

fail() {
    echo "error: $*" >&2
    exit 2
}

need_rust() {
    command -v cargo >/dev/null || PATH="${CARGO_HOME:-$HOME/.cargo}/bin:$PATH"
    command -v cargo >/dev/null || fail "Rust is not installed: get it from https://rustup.rs"
}

# Installs whichever of the named Debian packages are missing. Elsewhere it can only name them.
need_packages() {
    if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
        echo "note: if what follows fails, install this system's equivalents of: $*" >&2
        return
    fi

    local package missing=() as_root=()
    for package in "$@"; do
        dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -x installed >/dev/null ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    local by_hand="as root, run: apt-get update && apt-get install ${missing[*]}"
    if ((EUID != 0)); then
        command -v sudo >/dev/null || fail "system packages are missing; $by_hand"
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}" >&2
    # One unreachable source fails the update, though the packages may come from another.
    "${as_root[@]}" apt-get update -qq >&2 || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2 ||
        fail "system packages could not be installed; $by_hand"
}

# Sets `python` to one that has tests/requirements.txt: $PYTHON, or else that of .venv.
need_python() {
    python=${PYTHON:-.venv/bin/python}
    # The copy of the requirements records what the environment was last given.
    if [[ -z ${PYTHON:-} ]] && ! cmp -s tests/requirements.txt .venv/requirements.txt; then
        need_packages "${test_packages[@]}"
        python3 -m venv --clear .venv
        "$python" -m pip install --quiet --requirement tests/requirements.txt
        cp tests/requirements.txt .venv/requirements.txt
    fi
}

# Exports SHAKEDOWN_ROSCO, the library of the ROSCO controller, if conda-forge can provide it.
# Only tests that have the public data use it. Without it they say that they were skipped.
want_rosco() {
    local prefix=${CARGO_TARGET_DIR:-target}/rosco
    [[ -z ${SHAKEDOWN_ROSCO:-} && -n ${SHAKEDOWN_DATA:-} ]] || return 0
    if [[ ! -f $prefix/lib/libdiscon.so ]] && command -v micromamba >/dev/null; then
        # The package's dependencies serve its Python toolbox, which is not needed.
        micromamba create --quiet --yes --no-deps --prefix "$(readlink -m "$prefix")" \
            --channel conda-forge rosco=2.10.5 >&2 || echo "note: ROSCO could not be installed" >&2
    fi
    [[ -f $prefix/lib/libdiscon.so ]] || return 0
    SHAKEDOWN_ROSCO=$(readlink -f "$prefix/lib/libdiscon.so")
    export SHAKEDOWN_ROSCO
}

# Exports SHAKEDOWN_BIN. Unless that is set already, builds a release, with these arguments to Cargo.
need_release() {
    if [[ -z ${SHAKEDOWN_BIN:-} ]]; then
        need_rust
        need_packages "${build_packages[@]}"
        cargo build --locked --release "$@"
    fi
    SHAKEDOWN_BIN=$(readlink -f "${SHAKEDOWN_BIN:-${CARGO_TARGET_DIR:-target}/release/shakedown}")
    export SHAKEDOWN_BIN
}
