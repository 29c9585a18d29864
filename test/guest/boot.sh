#!/usr/bin/env bash
# Usage: boot.sh KERNEL OVERLAY SECONDS [SOCKET [NODES [SILENCE]]]
# Boots a guest with the folder OVERLAY laid over its root, and prints its console. It has no network card.
# With SOCKET, it has a virtio-serial port that listens there. With 2 for NODES, each CPU is a NUMA node.
# With SILENCE, it is ended once its console has not grown for that many seconds.
set -euo pipefail

kernel=$1 overlay=$2 seconds=$3 socket=${4:-} nodes=${5:-1} silence=${6:-}
home=$("$(dirname "$0")/fetch.sh" "$kernel")

if [[ $kernel == *-arm64 ]]; then
  qemu=(qemu-system-aarch64 -M virt -cpu cortex-a72) console=ttyAMA0
else
  qemu=("$(dirname "$0")/qemu.sh" -cpu max) console=ttyS0
  # The first use may download it, which is not the guest's time.
  "${qemu[0]}" --version >/dev/null
fi
for ((node = 0; nodes > 1 && node < 2; node++)); do
  qemu+=(-object "memory-backend-ram,id=ram$node,size=1536M" -numa "node,memdev=ram$node,cpus=$node")
done

# An emulated guest takes two cores and 3 GB, so only one runs at a time. Those with ports are meant to run together.
exec 9>"$(dirname "$home")/boot.lock"; flock ${socket:+--shared} 9
[[ -z $socket ]] || qemu+=(-device virtio-serial-pci -device virtserialport,chardev=port,name=tapline
  -chardev "socket,id=port,path=$socket,server=on,wait=off")

run=$(mktemp -d); trap 'kill $(jobs -p) 2>/dev/null || true; rm -rf "$run"' EXIT
{ cat "$home/base.cpio"; cd "$overlay" && find . -mindepth 1 | cpio --quiet -o -H newc -R 0:0; } >"$run/initrd"
timeout "$seconds" "${qemu[@]}" -accel tcg,thread=multi -smp 2 -m 3G -nodefaults -display none \
  -no-reboot -serial "file:$run/console" -kernel "$home"/root/boot/vmlinuz-* -initrd "$run/initrd" \
  -append "console=$console loglevel=1 oops=panic panic=-1 mitigations=off softlockup_panic=1 watchdog_thresh=40" </dev/null &
guest=$!
touch "$run/console"
while [[ -n $silence ]] && kill -0 $guest 2>/dev/null; do
  if (($(date +%s) - $(stat -c %Y "$run/console") > silence)); then
    fell_silent=1; kill $guest; break
  fi
  sleep 0.5
done
wait $guest || true
tr -d '\r' <"$run/console"
[[ -z ${fell_silent:-} ]] || echo "guest: ended after $silence s of silence"
