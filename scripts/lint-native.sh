#!/usr/bin/env bash
# clang-format and clang-tidy on native/. With --fix, formats in place instead. Given files, checks only those.
set -euo pipefail
cd "$(dirname "$0")/.."

if [ "${1:-}" = --fix ]; then
  clang-format -i native/*/*.[ch]pp
  exit
fi
[ $# -gt 0 ] || set -- native/*/*.cpp

# A folder includes only from those before it, and only the last may use N-API.
barred='kernels/|linalg/|solvers/|addon/|napi|node_api'
for folder in base kernels linalg solvers; do
  barred=${barred#"$folder/|"}
  if grep -En "^#include [\"<]($barred)" native/"$folder"/*; then
    echo "native/$folder may include only from the folders before it (see docs/architecture.md)." >&2
    exit 1
  fi
done

if grep -rn 'extern "C"' native --exclude=lapack.cpp; then
  echo 'Declare a routine of OpenBLAS in native/linalg/lapack.hpp, which makes calls from several threads safe.' >&2
  exit 1
fi

clang-format --dry-run --Werror native/*/*.[ch]pp
printf '%s\n' "$@" | xargs -n 1 -P "$(getconf _NPROCESSORS_ONLN)" clang-tidy --quiet -p build 2> >(grep -v 'warnings\? generated' >&2)
