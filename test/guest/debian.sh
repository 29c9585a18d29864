# shellcheck shell=bash
# Sourced by the scripts that download what guests need.

cache=${GUEST_CACHE:-$HOME/.cache/tapline-guests}

# Usage: unpack_from SUITE ARCHITECTURE FOLDER PACKAGE...
# apt with a state folder of its own reaches another suite or architecture and leaves the system alone.
unpack_from() {
  local suite=$1 arch=$2 folder=$3 state=$3.apt package parts; shift 3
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
    # A newer kernel keeps its image, its modules and its configuration in packages of their own.
    parts=$(apt-cache "${apt[@]}" depends "$package" |
      awk '$1 == "Depends:" && $2 ~ /^linux-(base|binary|modules)-[0-9]/ { print $2 }')
    # shellcheck disable=SC2086
    (cd "$state/debs" && apt-get "${apt[@]}" -qq download "$package" $parts)
  done
  for package in "$state"/debs/*.deb; do
    dpkg-deb --fsys-tarfile "$package" | tar -x --keep-directory-symlink -C "$folder"
  done
  rm -rf "$state"
}
