#!/usr/bin/env bash
# Usage: fetch.sh KERNEL
# Downloads a Debian kernel, busybox, libc and Node.js, once, and prints the folder that holds them:
# root/ is the unpacked packages, and base.cpio the same as an initial RAM disk.
set -euo pipefail

kernel=${1:?usage: fetch.sh 5.10|6.1|6.12|6.1-arm64}
case $kernel in
  5.10)      suite=bullseye arch=amd64 ;;
  6.1)       suite=bookworm arch=amd64 ;;
  6.12)      suite=trixie   arch=amd64 ;;
  6.1-arm64) suite=bookworm arch=arm64 ;;
  *) echo "guest: there is no kernel $kernel; choose 5.10, 6.1, 6.12 or 6.1-arm64" >&2; exit 2 ;;
esac
cache=${GUEST_CACHE:-$HOME/.cache/tapline-guests}
home=$cache/$kernel root=$cache/$kernel/root

# apt with a state folder of its own reaches another suite or architecture and leaves the system alone.
unpack_from() {
  local suite=$1 state=$home/apt-$1 package; shift
  mkdir -p "$state"/{lists/partial,cache/archives/partial,sources,debs}; touch "$state/status"
  awk -v suite="$suite" 'BEGIN { RS = "" } NR == 1 { sub(/Suites:[^\n]*/, "Suites: " suite); print }' \
    /etc/apt/sources.list.d/debian.sources >"$state/sources/debian.sources"
  local apt=(-o APT::Architecture="$arch" -o APT::Architectures::="$arch" -o APT::Sandbox::User=root
    -o Dir::Etc::SourceList=/dev/null -o Dir::Etc::SourceParts="$state/sources"
    -o Dir::State::Lists="$state/lists" -o Dir::State::status="$state/status" -o Dir::Cache="$state/cache")
  apt-get "${apt[@]}" -qq update
  for package; do
    [[ $package != linux-image-* ]] || package=$(apt-cache "${apt[@]}" depends "$package" |
      awk '/Depends: linux-image/ && !seen++ { print $2 }')
    (cd "$state/debs" && apt-get "${apt[@]}" -qq download "$package")
  done
  for package in "$state"/debs/*.deb; do
    dpkg-deb --fsys-tarfile "$package" | tar -x --keep-directory-symlink -C "$root"
  done
  rm -rf "$state"
}

prepare() {
  echo "guest: fetching Linux $kernel into $home"
  rm -rf "$home"; mkdir -p "$root"/{usr/{bin,lib},proc,sys,dev,tmp,run,etc,root}
  ln -s usr/lib "$root/lib"; ln -s usr/bin "$root/bin"
  unpack_from "$suite" "linux-image-cloud-$arch"
  unpack_from bookworm busybox-static libc6 libstdc++6 libgcc-s1
  (cd "$home" && npm pack --silent "node-linux-${arch/amd64/x64}@$(node -p process.versions.node)" |
    xargs -I{} tar -xzf {} -C "$root/usr" --strip-components=1 package/bin/node)
  find "$root/usr/lib/modules" -name '*.ko.xz' -exec xz -d {} +
  PATH=$PATH:/usr/sbin depmod -b "$root" "$(ls "$root/usr/lib/modules")"
  rm -rf "$root"/usr/share "$root"/usr/lib/*/gconv "$home"/*.tgz
  (cd "$root" && find . -path ./boot -prune -o -print | cpio --quiet -o -H newc -R 0:0) >"$home/base.part"
  mv "$home/base.part" "$home/base.cpio"
}

mkdir -p "$cache"
exec 9>"$home.lock"; flock 9
[[ -f $home/base.cpio ]] || prepare >&2
echo "$home"
