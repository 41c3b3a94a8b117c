#!/usr/bin/env bash
# The order of includes, clang-format and clang-tidy on native/. With --fix, formats in place instead. Given files,
# runs clang-tidy only on those.
set -euo pipefail
cd "$(dirname "$0")/.."

sources() { find native -name '*.[ch]pp' | sort; }
refuse() {
  echo "$1" >&2
  exit 1
}

if [ "${1:-}" = --fix ]; then
  sources | xargs clang-format -i
  exit
fi

# A folder includes only from itself and those before it, and only the last may use N-API.
folders=(
  base text kernels linalg
  solvers/{least_squares,observations,iteration,constraints,preprocess,chromatograms,explore,bilinear,ambiguity,multiway,calibration}
  addon
)
allowed=
for folder in "${folders[@]}"; do
  allowed+=${allowed:+|}$folder
  if grep -HEn '^#include "' native/"$folder"/*pp | grep -Ev "#include \"($allowed)/[a-z0-9_]+\.hpp\""; then
    refuse "native/$folder may include only from the folders before it (see docs/architecture.md)."
  fi
done
if sources | grep -Ev "^native/($allowed)/[^/]+$"; then
  refuse 'Give this folder its place in the order in scripts/lint-native.sh, and a row in docs/architecture.md.'
fi
if grep -rEn '^#include <(napi|node_api)' native --exclude-dir=addon; then
  refuse 'Only native/addon may use N-API.'
fi
if grep -rn 'extern "C"' native --exclude=lapack.cpp; then
  refuse 'Declare a routine of OpenBLAS in native/linalg/lapack.hpp, which makes calls from several threads safe.'
fi

sources | xargs clang-format --dry-run --Werror
if [ $# -gt 0 ]; then printf '%s\n' "$@"; else sources | grep 'cpp$'; fi |
  xargs -n 1 -P "$(getconf _NPROCESSORS_ONLN)" clang-tidy --quiet -p build 2> >(grep -v 'warnings\? generated' >&2)
