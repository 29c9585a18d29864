#!/bin/sh
# build.sh COMPILER: builds the programs into the working folder, with no frame pointers unless one says so.
set -e
here=$(dirname "$0")
cc="$1 -O2 -fomit-frame-pointer"
library="$cc -shared -fPIC $here/plugin.c"
$library -DROOM=8 -DLINKED -o liblinked.so
$library -DROOM=200 -o small.so
$library -DROOM=900 -o large.so
$library -DROOM=200 -fno-omit-frame-pointer -fno-asynchronous-unwind-tables -fno-unwind-tables -o pointers.so
cp pointers.so chained.so
$cc -g -rdynamic -o scenes "$here/scenes.c" -L. -llinked -Wl,-rpath,'$ORIGIN',-z,lazy
$cc -o sorter "$here/sorter.c"
