# Shared by the scripts beside it, which source it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
bin=$root/.venv/bin
# Some machines set this. Each of Yakkan's many processes would then compile all of the code again.
unset PYTHONDONTWRITEBYTECODE
runtime_packages=(libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-morisawa-bizud-gothic fonts-noto-cjk)
# The deployment test runs these servers' programs on folders of its own. It does not use their system services.
test_packages=(pgbouncer poppler-utils postgresql redis-server)

# Installs what is missing of these Debian packages. Where it may not, it prints the line to run and fails.
install_system_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This system has no apt. Make sure that it has its equivalents of: $*" >&2
        return 0
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo -n)
    if "${as_root[@]}" true 2>/dev/null; then
        echo "Installing ${missing[*]}" >&2
        local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
        "${apt[@]}" update >&2 || true # One broken source need not stop the rest.
        "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null && return 0
    fi
    echo "Some system packages are missing. Run:" >&2
    echo "  sudo apt-get update && sudo apt-get install -y ${missing[*]}" >&2
    return 1
}

find_python() {
    local candidate
    # The system's own comes first: it is an optimised build, which pyenv's by default is not.
    for candidate in ${PYTHON:-/usr/bin/python3 python3 python3.11 python3.12 python3.13 python3.14 python}; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "Yakkan needs Python 3.11 or newer. Install it, or name it in PYTHON." >&2
    return 1
}

make_environment() {
    [[ -x $bin/python && -x $bin/pip ]] && return
    local python
    python=$(find_python)
    # Debian ships venv's installer apart from Python.
    "$python" -c 'import ensurepip' 2>/dev/null ||
        install_system_packages "$("$python" -c 'import sys; print("python3.%d-venv" % sys.version_info[1])')"
    "$python" -m venv "$root/.venv"
}

# Installs a requirements file and Yakkan itself, unless nothing has changed since the last time.
install_python_packages() {
    make_environment
    local stamp=$root/.venv/$1.installed wanted
    wanted=$(cd "$root" && { pwd; cat pyproject.toml requirements*.txt; } | cksum)
    [[ -f $stamp && $(<"$stamp") == "$wanted" ]] && return
    echo "Installing $1 into .venv" >&2
    "$bin/python" -m pip install --quiet --disable-pip-version-check -r "$root/$1" -e "$root" >&2
    echo "$wanted" >"$stamp"
}
