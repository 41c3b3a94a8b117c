#!/usr/bin/env bash
# Installs the package in other folders as a user would: from `npm pack`, with its prebuild and with one that does not
# load, and from this repository's last commit.
set -euo pipefail
cd "$(dirname "$0")/.."
repository=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

refuse() {
  echo "$1" >&2
  exit 1
}

# Prints a folder of commands that only record that they were called, and fail.
forbid() {
  local folder
  folder=$(mktemp -d -p "$scratch")
  for name in "$@"; do
    printf '#!/bin/sh\necho %s >> "%s/forbidden"\nexit 1\n' "$name" "$scratch" >"$folder/$name"
    chmod +x "$folder/$name"
  done
  echo "$folder"
}

# Runs an npm command in the project of that name, with a folder from `forbid` on the path, and tries the result.
check() (
  local name=$1
  PATH=$2:$PATH
  shift 2
  mkdir -p "$scratch/$name"
  cd "$scratch/$name"
  [ -e package.json ] || echo '{ "private": true }' >package.json
  npm "$@" --prefer-offline
  node --input-type=module -e "
    import assert from 'node:assert';
    import { mcrAls, simulate } from 'curveres';
    assert((await mcrAls(simulate('dad_runs').data, { components: 5 })).lackOfFit < 0.02);"
  node -e "require('curveres').svd([[3, 4]]).then(({ s }) => require('node:assert')(Math.abs(s[0] - 5) < 1e-12))"
  test -f node_modules/curveres/dist/index.d.ts
  node_modules/.bin/curveres doctor
  node_modules/.bin/curveres demo >/dev/null
  [ ! -e "$scratch/forbidden" ] || refuse "The install from $name called: $(sort -u "$scratch/forbidden" | xargs)"

  local packages count
  packages=$(npm ls --all --parseable | tail -n +2)
  count=$(wc -l <<<"$packages")
  if grep -E '/(cmake-js|node-addon-api)$' <<<"$packages"; then refuse 'Only compiling needs these packages.'; fi
  [ "$count" -le "$most_packages" ] || refuse "The install from $name brings $count packages, over $most_packages."
  echo "npm $1 from $name works, with $count packages."
)

# curveres and all that it depends on. Raise it only for a dependency that is worth its weight.
most_packages=20

npm pack --silent --pack-destination "$scratch" >/dev/null
managers=(apt apt-get dnf brew sudo)
check tarball "$(forbid "${managers[@]}" c++ g++ cc gcc clang++ cmake make ninja)" install "$scratch"/curveres-*.tgz
installed=$scratch/tarball/node_modules/curveres
[ ! -e "$installed/build" ] || refuse 'The tarball holds a build beside its prebuild.'

for prebuild in "$installed"/prebuilds/*/*.node; do echo 'for another system' >"$prebuild"; done
check tarball "$(forbid "${managers[@]}")" rebuild curveres

check git "$(forbid "${managers[@]}")" install "git+file://$repository#$(git rev-parse HEAD)"
[ ! -e "$scratch/git/node_modules/curveres/build/CMakeCache.txt" ] || refuse 'The install from git compiled twice.'
