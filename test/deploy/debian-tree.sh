#!/usr/bin/env bash
# Usage: debian-tree.sh [PACKAGE...]
# Makes a minimal Debian 13 with these packages, once, and prints its folder. Tests work on copies of it.
set -euo pipefail

cache=${GUEST_CACHE:-$HOME/.cache/tapline-guests}
tree=$cache/$(IFS=+; set -- debian-13 "$@"; echo "$*")

# The mounts that installing makes end with the namespace.
apart() { PATH=$PATH:/usr/sbin:/sbin DEBIAN_FRONTEND=noninteractive unshare --mount --pid --fork "$@"; }

bootstrap() {
  local mirror
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
  apart debootstrap --variant=minbase trixie "$tree.part" ${mirror:+"$mirror"}
  cp /etc/resolv.conf /etc/hosts "$tree.part/etc/"
}

add_packages() {
  cp -a "$("$0")" "$tree.part"
  apart chroot "$tree.part" sh -ec 'apt-get -qq update
    apt-get -qq -o Dpkg::Options::=--force-unsafe-io install --no-install-recommends "$@"; apt-get clean' sh "$@"
}

mkdir -p "$cache"
exec 9>"$tree.lock"; flock 9
if [[ ! -d $tree ]]; then
  rm -rf --one-file-system "$tree.part"
  if (($# == 0)); then bootstrap; else add_packages "$@"; fi >&2
  mv "$tree.part" "$tree"
fi
echo "$tree"
