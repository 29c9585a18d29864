#!/bin/busybox sh
# The guest's first process. Runs each script in /commands, and sends what they wrote to the console as a tar.
/bin/busybox --install -s /bin
export PATH=/opt/bin:/bin HOME=/root
mount -t proc proc /proc; mount -t sysfs sys /sys; mount -t devtmpfs dev /dev
mount -t tracefs tracefs /sys/kernel/tracing; mount -t debugfs debugfs /sys/kernel/debug; mount -t bpf bpf /sys/fs/bpf
echo /bin/modprobe >/proc/sys/kernel/modprobe
echo root:x:0:0::/root:/bin/sh >/etc/passwd; chmod 1777 /tmp; ip link set lo up

mkdir /results
for name in $(ls /commands | sort -n); do
  echo "guest: running $(head -n 1 "/commands/$name")"
  (cd /payload && sh "/commands/$name" </dev/null >"/results/$name.out" 2>"/results/$name.err")
  echo $? >"/results/$name.status"
  tail -n 20 "/results/$name.out" "/results/$name.err" | cut -c 1-200
done
echo guest-results; tar -cz -C /results . | base64; echo guest-finished
sleep 1; reboot -f
