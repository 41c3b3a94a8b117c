#!/usr/bin/env bash
# Installs the package in other folders as a user would: from `npm pack`, and from this repository's last commit.
set -euo pipefail
cd "$(dirname "$0")/.."
repository=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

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

check() (
  local name=$1 source=$2
  PATH=$3:$PATH
  mkdir "$scratch/$name"
  cd "$scratch/$name"
  echo '{ "private": true }' >package.json
  npm install --prefer-offline "$source"
  node --input-type=module -e "
    import assert from 'node:assert';
    import { mcrAls, simulate } from 'curveres';
    assert((await mcrAls(simulate('dad_runs').data, { components: 5 })).lackOfFit < 0.02);"
  node -e "require('curveres').svd([[3, 4]]).then(({ s }) => require('node:assert')(Math.abs(s[0] - 5) < 1e-12))"
  test -f node_modules/curveres/dist/index.d.ts
  node_modules/.bin/curveres doctor
  node_modules/.bin/curveres demo >/dev/null
  if [ -e "$scratch/forbidden" ]; then
    echo "The install from $name called: $(sort -u "$scratch/forbidden" | xargs)" >&2
    exit 1
  fi
  echo "The install from $name works."
)

npm pack --silent --pack-destination "$scratch" >/dev/null
managers=(apt apt-get dnf brew sudo)
check tarball "$scratch"/curveres-*.tgz "$(forbid "${managers[@]}" c++ g++ cc gcc clang++ cmake make ninja)"
check git "git+file://$repository#$(git rev-parse HEAD)" "$(forbid "${managers[@]}")"
