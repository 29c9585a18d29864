#!/bin/sh
# Usage: setup.sh SCENE
# Gives a scene what it needs. It changes the whole machine, and so is only for a guest.
set -e

serve_nfs() {
  for module in nfsd nfsv2 nfsv3 nfsv4; do modprobe $module; done
  mkdir -p /export /nfs/3 /nfs/4 /var/lib/nfs/v4recovery
  mount -t tmpfs export /export
  for folder in three four; do
    mkdir /export/$folder
    head -c 6000 /dev/zero >/export/$folder/old
    : >/export/$folder/direct
  done
  ./nfs-tools rpcbind
  mount -t nfsd nfsd /proc/fs/nfsd
  # Delegations come and go with timing.
  echo 0 >/proc/sys/fs/leases-enable
  echo 10 >/proc/fs/nfsd/nfsv4gracetime
  echo tcp 2049 >/proc/fs/nfsd/portlist
  echo 2 >/proc/fs/nfsd/threads
  echo Y 2>/dev/null >/proc/fs/nfsd/v4_end_grace || sleep 12
  # What exportfs and mountd would tell the kernel: this client may write to /export, whose file system id is 0.
  for_ever=2147483647
  echo "nfsd 127.0.0.1 $for_ever local" >/proc/net/rpc/auth.unix.ip/channel
  echo "local /export $for_ever $((0x2402)) 65534 65534 0" >/proc/net/rpc/nfsd.export/channel
  printf '%s\n' "local 1 \\x00000000 $for_ever /export" >/proc/net/rpc/nfsd.fh/channel
  ./nfs-tools mount
}

add_disks() {
  modprobe brd; modprobe null_blk
  modprobe mq-deadline 2>/dev/null || true
  echo mq-deadline >/sys/block/nullb0/queue/scheduler
}

case $1 in
  files) add_disks ;;
  devices)
    add_disks
    mkdir -p /dev/pts; mount -t devpts devpts /dev/pts ;;
  bridge)
    modprobe bridge; modprobe tun
    # The new devices must send nothing of their own.
    echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6 ;;
  network)
    modprobe dummy numdummies=1
    echo 1 >/proc/sys/net/ipv6/conf/dummy0/disable_ipv6
    ip link set dummy0 address 02:00:00:00:00:01 ;;
  nfs) serve_nfs ;;
esac
