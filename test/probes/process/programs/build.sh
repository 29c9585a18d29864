#!/bin/sh
# Usage: build.sh FOLDER FLAGS...
set -eu
sources=$(dirname "$(realpath "$0")")
mkdir -p "$1"; cd "$1"; shift
gcc "$@" -shared -fPIC -o libscale.so "$sources/scale.c"
gcc "$@" -o shapes "$sources/shapes.c" "$sources/secret.c" -L. -lscale -Wl,-rpath,'$ORIGIN'
gcc "$@" -o marks "$sources/marks.c"
gcc "$@" -o family "$sources/family.c" -pthread
