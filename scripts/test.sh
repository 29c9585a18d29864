#!/bin/sh
# `npm test`: installs and builds what is missing, and runs the tests.
set -eu
cd "$(dirname "$0")/.."

node scripts/ensure-built.js
# With every package there, a test that misses a program fails. Otherwise it is skipped, and says why.
if .ci/install-packages; then export TAPLINE_TEST_PACKAGES=installed; fi
exec node_modules/.bin/vitest run "$@"
