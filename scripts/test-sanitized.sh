#!/usr/bin/env bash
# Runs the tests of the numerical code on an addon built with AddressSanitizer and UBSan. Linux and GCC only.
set -euo pipefail
cd "$(dirname "$0")/.."

# node-gyp-build looks for build/Release under the folder that CURVERES_PREBUILD names.
folder=$PWD/build/sanitized
npx --no -- cmake-js compile --log-level warn --out "$folder/build" --CDCURVERES_SANITIZE=ON \
  --parallel "$(getconf _NPROCESSORS_ONLN)"

# Node itself is not instrumented, so the runtime is preloaded; and it keeps memory until exit, so leaks are not counted.
compiler=${CXX:-c++}
LD_PRELOAD="$("$compiler" -print-file-name=libasan.so) $("$compiler" -print-file-name=libstdc++.so)" \
  ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 UBSAN_OPTIONS=print_stacktrace=1 CURVERES_PREBUILD=$folder \
  node node_modules/vitest/vitest.mjs run --testTimeout 900000 \
  --exclude 'test/{cli,io,report,study,server}/**' --exclude 'test/*.test.ts' --exclude '**/process.test.ts' "$@"
