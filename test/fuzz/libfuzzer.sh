#!/bin/sh
# Usage: libfuzzer.sh FOLDER. Makes FOLDER/libfuzzer.so from Debian's package, which is unpacked and not installed.
set -eu
mkdir -p "$1/libfuzzer"; cd "$1/libfuzzer"
package=$(apt-cache pkgnames libclang-rt- | grep -E '^libclang-rt-[0-9]+-dev$' | sort -V | tail -n 1)
[ -n "$package" ] || { echo 'Fuzzing needs Debian 12 or later, and the lists of apt-get update.' >&2; exit 1; }
apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$package"
dpkg -x "$package"_*.deb .
g++ -shared -o ../libfuzzer.so -Wl,-u,LLVMFuzzerRunDriver "$(find usr -name "libclang_rt.fuzzer_no_main-$(uname -m).a")"
cd ..; rm -r libfuzzer
