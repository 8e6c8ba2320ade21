# Shared by the scripts beside it. They run in the root of the checkout, and work under build/ci.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
work=$root/build/ci
python=${PYTHON:-python3}
mkdir -p "$work"

step() { printf '\n== %s\n' "$*"; }

# Installs those of these Debian packages that are missing.
need() {
  dpkg -s "$@" >/dev/null 2>&1 && return
  local as_root=()
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" apt-get install -y -qq --no-install-recommends "$@"
}

# Shows a command's output only if it fails.
quietly() {
  local log
  log=$(mktemp)
  "$@" >"$log" 2>&1 || { tail -60 "$log"; echo "The whole output is in $log"; return 1; }
  rm "$log"
}

# Builds the package into $work/NAME/lib, and leaves the checkout's own build alone.
build_package() {
  rm -rf "$work/$1/lib"
  quietly "$python" setup.py build --build-base "$work/$1" --build-lib "$work/$1/lib"
}

# Builds the C++ library and its headers alone, into $work/NAME/lib/kanal_core.
build_core() {
  quietly "$python" setup.py build_core --build-temp "$work/$1/temp" --build-lib "$work/$1/lib"
}

# Runs the steps named on the command line, or else all of those given here.
run_steps() {
  local known=$1 name
  shift
  for name in ${*:-$known}; do
    [[ " $known " == *" $name "* ]] || { echo "No step is named $name. Choose from: $known"; exit 2; }
    step "$name"
    (run_"$name")
  done
}
