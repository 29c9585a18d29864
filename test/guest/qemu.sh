#!/usr/bin/env bash
# Usage: qemu.sh ARGUMENT...
# Runs a qemu-system-x86_64 that is safe with two CPUs. Before 8.1, one CPU could translate code while the other changed
# it, and keep the stale result. An x86 kernel patches itself through a breakpoint, as it does for every probe, and then
# traps there for ever. Debian 12 has 7.2, so there the one of its backports is unpacked, once, and not installed.
set -euo pipefail
. "$(dirname "$0")/debian.sh"

version=$(qemu-system-x86_64 --version | awk 'NR == 1 { print $4 }')
if dpkg --compare-versions "$version" ge 8.1; then exec qemu-system-x86_64 "$@"; fi

home=$cache/qemu
mkdir -p "$cache"
(
  flock 8
  [[ ! -d $home ]] || exit 0
  echo "guest: fetching a newer QEMU than $version into $home"
  rm -rf "$home.part"; mkdir "$home.part"
  unpack_from bookworm-backports "$(dpkg --print-architecture)" "$home.part" qemu-system-x86 qemu-system-data seabios
  mv "$home.part" "$home"
) 8>"$home.lock" >&2

# It takes its libraries from the system, but must not take the older QEMU's modules.
export QEMU_MODULE_DIR=$home/usr/lib
exec "$home/usr/bin/qemu-system-x86_64" -L "$home/usr/share/qemu" -L "$home/usr/share/seabios" "$@"
