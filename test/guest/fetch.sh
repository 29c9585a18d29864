#!/usr/bin/env bash
# Usage: fetch.sh KERNEL
# Downloads a Debian kernel, busybox, libc and Node.js, once, and prints the folder that holds them:
# root/ is the unpacked packages, and base.cpio the same as an initial RAM disk.
set -euo pipefail
. "$(dirname "$0")/debian.sh"

kernel=${1:?usage: fetch.sh 5.10|6.1|6.12|newest|6.1-arm64}
case $kernel in
  5.10)      suite=bullseye arch=amd64 ;;
  6.1)       suite=bookworm arch=amd64 ;;
  6.12)      suite=trixie   arch=amd64 ;;
  newest)    suite=trixie-backports arch=amd64 ;;
  6.1-arm64) suite=bookworm arch=arm64 ;;
  *) echo "guest: there is no kernel $kernel; choose 5.10, 6.1, 6.12, newest or 6.1-arm64" >&2; exit 2 ;;
esac
home=$cache/$kernel root=$cache/$kernel/root

prepare() {
  echo "guest: fetching Linux $kernel into $home"
  rm -rf "$home"; mkdir -p "$root"/{usr/{bin,lib},proc,sys,dev,tmp,run,etc,root}
  ln -s usr/lib "$root/lib"; ln -s usr/bin "$root/bin"
  unpack_from "$suite" "$arch" "$root" "linux-image-cloud-$arch"
  unpack_from bookworm "$arch" "$root" busybox-static libc6 libstdc++6 libgcc-s1
  (cd "$home" && npm pack --silent "node-linux-${arch/amd64/x64}@$(node -p process.versions.node)" |
    xargs -I{} tar -xzf {} -C "$root/usr" --strip-components=1 package/bin/node)
  find "$root/usr/lib/modules" -name '*.ko.xz' -exec xz -d {} +
  local release; release=$(ls "$root/usr/lib/modules")
  # Newer packages leave it to their installation to fill /boot.
  if [[ ! -d $root/boot ]]; then
    mkdir "$root/boot"
    mv "$root/usr/lib/modules/$release/vmlinuz" "$root/boot/vmlinuz-$release"
    cp "$root/usr/lib/modules/$release/config" "$root/boot/config-$release"
  fi
  PATH=$PATH:/usr/sbin depmod -b "$root" "$release"
  rm -rf "$root"/usr/share "$root"/usr/lib/*/gconv "$home"/*.tgz
  (cd "$root" && find . -path ./boot -prune -o -print | cpio --quiet -o -H newc -R 0:0) >"$home/base.part"
  mv "$home/base.part" "$home/base.cpio"
}

mkdir -p "$cache"
exec 9>"$home.lock"; flock 9
[[ -f $home/base.cpio ]] || prepare >&2
echo "$home"
