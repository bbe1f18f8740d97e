#!/usr/bin/env bash
# Runs this package's tests on an addon built with AddressSanitizer and UndefinedBehaviorSanitizer.
set -euo pipefail
cd "$(dirname "$0")/.."

node scripts/build.mjs --sanitize
export SHMKIT_ADDON="$PWD/build/sanitized/shmkit.node"
# Node.js frees little at exit, so a leak report would be about Node.js.
export ASAN_OPTIONS=detect_leaks=0:abort_on_error=1
export UBSAN_OPTIONS=print_stacktrace=1
# The sanitizer must be the first library in the process, and Node.js is not linked with it.
runtime=$("${CXX:-g++}" -print-file-name=libasan.so)
# The loading tests choose their own binaries.
LD_PRELOAD=$runtime npx vitest run --root ../.. packages/native/test/ --exclude '**/loading.test.js' "$@"
