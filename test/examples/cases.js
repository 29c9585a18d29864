// For each example: the shell command that it watches, and what it must then print. `before` prepares the guest,
// `operands` follow the example's name, and `options` are those of the run.
const HISTOGRAM = String.raw`\n *value \|-+ count\n[^]*\|@+ +\d+`;
const histogram = (heading) => new RegExp(`^${heading}, mean \\d+ us, most \\d+ us${HISTOGRAM}`, 'm');

export const CASES = {
  'busy-files': {
    command: 'dd if=/dev/zero of=/tmp/busy bs=1000 count=7; cat /tmp/busy >/dev/null; wc /tmp/busy',
    prints: /^ +7000 +0 wc +\/tmp\/busy$/m,
  },
  'call-counts': { command: './workload calls', options: 'seconds=1000', prints: /^ +77 workload +fchdir$/m },
  'call-time': { command: './workload calls', prints: /^clock_nanosleep +3 +\d{5,} +\d{5,} +\d{5,}$/m },
  commands: { command: './workload spin "a b"; true', prints: /^ *\d+ +\d+ +0 sh +\.\/workload spin a b$/m },
  connections: { command: 'nc 127.0.0.1 9', prints: /^ *\d+ nc +-111 \(ECONNREFUSED\) +127\.0\.0\.1 port 9$/m },
  'cpu-top': { command: './workload spin', prints: /^ +[1-9]\d* +\d+ workload$/m },
  deletions: {
    command: 'touch /tmp/a; mv /tmp/a /tmp/b; rm /tmp/b',
    prints: / mv +renamed "\/tmp\/a" to "\/tmp\/b"\n.* rm +deleted "\/tmp\/b"\n$/,
  },
  'failed-calls': { command: './workload calls', options: 'seconds=1000', prints: /^ +77 workload +fchdir +EBADF$/m },
  'function-time': {
    operands: ['/payload/workload', 'nap'],
    command: './workload calls',
    prints: histogram('nap: 3 calls'),
  },
  'io-latency': {
    before: 'modprobe null_blk',
    command: 'dd if=/dev/zero of=/dev/nullb0 bs=4096 count=9 oflag=direct',
    prints: histogram('nullb0: 9 requests'),
  },
  'kernel-function-time': {
    operands: ['do_nanosleep'],
    command: './workload calls',
    prints: histogram('do_nanosleep: 3 calls'),
  },
  'lock-waits': { command: './workload lock', prints: /^ *\d+ workload +0x[\da-f]+ +3 +\d{5,} +\d{5,}$/m },
  mounts: {
    command: 'mkdir /tmp/m; mount -t tmpfs -o nosuid none /tmp/m; umount /tmp/m',
    prints: /mount\("none", "\/tmp\/m", "tmpfs", MS_NOSUID\|MS_SILENT, .*\) = 0\n.* umount\("\/tmp\/m", .*\) = 0\n$/,
  },
  'nfs-latency': {
    before: 'sh setup.sh nfs',
    command: 'dd if=/dev/zero of=/nfs/3/three/new bs=100 count=6',
    prints: histogram('write_iter: 6 calls'),
  },
  'off-cpu': { command: './workload calls', prints: /^workload +asleep +3 +\d{5,}$/m },
  'oom-kills': {
    before: `mkdir /tmp/cgroup; mount -t cgroup2 none /tmp/cgroup; echo +memory >/tmp/cgroup/cgroup.subtree_control
      mkdir /tmp/cgroup/small; echo 8M >/tmp/cgroup/small/memory.max`,
    command: "sh -c 'echo $$ >/tmp/cgroup/small/cgroup.procs; exec dd if=/dev/zero of=/dev/null bs=64M count=1'",
    prints: /: dd \(\d+\) needed memory, so dd \(\d+\) is killed; its cgroup allows 8(\.00)?M$/m,
  },
  opens: {
    command: 'cat /etc/passwd /no/such /no/other',
    options: 'failed=1 containing=such',
    prints: /PATH\n *\d+ cat +O_RDONLY +-2 \(ENOENT\) +\/no\/such\n$/,
  },
  'page-faults': {
    command: 'dd if=/dev/zero of=/dev/null bs=1M count=1',
    options: 'seconds=1000',
    prints: /^ +\d{3,} +0 dd$/m,
  },
  retransmits: {
    before: 'modprobe dummy numdummies=1; ip address add 192.0.2.1/24 dev dummy0; ip link set dummy0 up',
    command: 'nc -w 2 192.0.2.2 80',
    prints: /^\d\d:\d\d:\d\d +\d+ TCP_SYN_SENT +192\.0\.2\.2 port 80$/m,
  },
  'run-queue': {
    command: './workload calls',
    prints: /^\d+ wake-ups, mean wait \d+ us, most \d+ us\n *value \|-+ count/,
  },
  'short-lived': {
    command: "./workload; sh -c 'kill -9 $$'; true",
    options: 'ms=100000',
    prints: /^ *\d+ workload +sh +\d+ status 2\n *\d+ \w+ +sh +\d+ SIGKILL$/m,
  },
  signals: {
    command: "trap '' USR2; trap true USR1; kill -USR2 $$; kill -USR1 $$",
    options: 'only=10',
    prints: /TO *\nSIGUSR1 +(\d+) sh +\1 sh\n$/,
  },
  'slow-calls': {
    command: './workload lock',
    options: 'ms=15',
    prints: /^ *\d+ workload +\d\d+ futex = -110 \(ETIMEDOUT\)$/m,
  },
  syncs: { command: 'dd if=/dev/zero of=/tmp/synced count=1 conv=fsync', prints: / dd +fsync +\d+ \/tmp\/synced$/m },
  'top-talkers': {
    command: `nc -l -p 7000 -e wc -c & until netstat -ltn | grep -q :7000; do usleep 10000; done
      head -c 5000 /dev/zero | nc 127.0.0.1 7000`,
    options: 'seconds=1000',
    prints: /^ +5000 +5 nc +127\.0\.0\.1$/m,
  },
  'trace-calls': { command: './workload calls', prints: /^ *\d+ fchdir\(-1\)\n *\d+ {3}fchdir = -9 \(EBADF\)$/m },
  'user-changes': { command: './workload calls', prints: /^ *\d+ workload +setuid\(1234\) as uid 0 = 0$/m },
};
