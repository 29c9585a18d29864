#!/bin/sh
# Usage: [CC=COMPILER] build.sh FOLDER FLAGS...
set -eu
sources=$(dirname "$(realpath "$0")")
mkdir -p "$1"; cd "$1"; shift
"${CC:-gcc}" "$@" -shared -fPIC -o libscale.so "$sources/scale.c"
"${CC:-gcc}" "$@" -o shapes "$sources/shapes.c" "$sources/secret.c" -L. -lscale -Wl,-rpath,'$ORIGIN'
"${CC:-gcc}" "$@" -o marks "$sources/marks.c"
"${CC:-gcc}" "$@" -o family "$sources/family.c" -pthread
