#!/bin/sh
# Unpacks Debian's Prometheus and Performance Co-Pilot into the folder $1, once. They are not installed, because pcp's
# installation starts its services whatever policy-rc.d says, and both would start theirs at the next boot.
set -eu

[ ! -d "$1" ] || exit 0
mkdir -p "$(dirname "$1")"
work=$(mktemp -d "$1.XXXXXX")
trap 'rm -rf "$work"' EXIT
cd "$work"

apt-cache show pcp >/dev/null 2>&1 || apt-get -qq -o DPkg::Lock::Timeout=300 update
libraries=$(apt-cache depends pcp | sed -n 's/^ *Depends: \(libpcp.*\)/\1/p')
# shellcheck disable=SC2086
apt-get -qq -o APT::Sandbox::User="$(id -un)" download prometheus pcp pcp-conf python3-pcp $libraries
for package in *.deb; do dpkg-deb -x "$package" tree; done
# PCP's Python code finds a library through ldconfig, which does not know these, or else by this name.
for library in tree/usr/lib/libpcp*.so.*; do ln -sf "${library##*/}" "${library%.so.*}.so"; done
mv -T tree "$1" || [ -d "$1" ]
