#!/usr/bin/env bash
# clang-format and clang-tidy on native/. With --fix, formats in place instead. Given files, checks only those.
set -euo pipefail
cd "$(dirname "$0")/.."

if [ "${1:-}" = --fix ]; then
  clang-format -i native/*/*.[ch]pp
  exit
fi
[ $# -gt 0 ] || set -- native/*/*.cpp
clang-format --dry-run --Werror native/*/*.[ch]pp
printf '%s\n' "$@" | xargs -n 1 -P "$(getconf _NPROCESSORS_ONLN)" clang-tidy --quiet -p build 2> >(grep -v 'warnings\? generated' >&2)
