// The packages and their units under a real systemd, which runs a Debian 13 inside a guest.
import { expect } from 'vitest';
import { GUEST_TIMEOUT_MS, guestObstacle, runInGuest } from '../guest/index.js';
import { testWith } from '../support/index.ts';
import { COUNT_SCRIPT, DD } from '../end-to-end/counting.ts';
import { buildPackages, debianTree, TREE_NEEDS } from './support.ts';

const OPERATOR = `
exec >/root/out 2>/root/err; cd /srv
dpkg --install /root/debs/*.deb >&2
systemctl enable --now tapline-server@build tapline-run
useradd -m -G stapdev developer; useradd -m -G stapusr user; useradd -m outsider
until journalctl -u tapline-server@build | grep -q Started.*7443 && [ -S /run/tapline/service.sock ]; do
  systemctl is-active --quiet tapline-server@build || break
  sleep 2
done
as() { name=$1; shift; setpriv --reuid=$name --regid=$name --init-groups --reset-env "$@"; }

echo "server: $(stat -c %U /proc/$(systemctl show -P MainPID tapline-server@build))"
echo "developer: $(as developer tapline count.stp -c '${DD}')"
echo "kprobe: $(as developer tapline -e 'probe kprobe.function("vfs_write") { if (pid() == target()) { println(execname()) exit() } }' -c '${DD}')"
echo "user: $(as user tapline -e 'probe process("/usr/bin/dd").library("libc.so.6").function("exit") { println(execname()) }' -c '${DD}')"
as outsider tapline --use-server count.stp -c '${DD}' || echo "outsider: refused"

as developer tapline -F -m /tmp/kept count.stp -x 1
systemctl restart tapline-run
until [ -S /run/tapline/service.sock ]; do sleep 1; done
echo "after a restart: $(as developer tapline-run --list | grep -c kept)"
echo "loads logged: $(journalctl -t tapline-run | grep -c 'loading .* for uid 100')"
systemctl stop tapline-server@build
echo "stopped: $(systemctl show -P Result tapline-server@build)"
dpkg --purge tapline tapline-server tapline-runtime >&2
echo "left: $(grep -l prog_id /proc/[0-9]*/fdinfo/* 2>/dev/null | grep -vc '^/proc/1/')"
journalctl -u tapline-server@build -u tapline-run | cut -c 1-300 >&2`;

const OPERATOR_UNIT = `[Unit]
Wants=basic.target
After=basic.target
SuccessAction=exit-force
FailureAction=exit-force
[Service]
Type=oneshot
Environment=HOME=/root
ExecStart=/bin/sh /root/operator`;

// As switch_root does it: systemd cannot build a unit's sandbox inside a mere chroot.
const BOOT = `mkdir /tmp/root; mount -t tmpfs -o mode=755 root /tmp/root; tar -xf tree.tar -C /tmp/root; rm tree.tar
cp -r overlay/* /tmp/root; cd /tmp/root
container=test unshare -mpf sh -ec 'mount -t proc proc proc; mount --rbind /sys sys; mount --bind /dev dev
  mount --move . /; exec chroot . /usr/lib/systemd/systemd --unit=operator.service' >/dev/null
cat root/out; cat root/err >&2`;

testWith(...TREE_NEEDS)(
  'the units serve each group, as hardened',
  { timeout: GUEST_TIMEOUT_MS },
  async ({ box, skip }) => {
    if (guestObstacle('6.12')) skip(guestObstacle('6.12'));
    const packages = buildPackages(box.path('overlay/root/debs'), '--arch', 'amd64', 'runtime', 'server', 'client');
    const [tree] = await Promise.all([debianTree('nodejs', 'systemd', 'dbus', 'logrotate'), packages]);
    const unused = ['usr/share/doc', 'usr/share/man', 'usr/share/locale', 'var/lib/apt', 'var/cache'];
    await box.must(['tar', '-cf', 'tree.tar', ...unused.map((path) => `--exclude=./${path}/*`), '-C', tree, '.']);
    box.write('overlay/root/operator', OPERATOR);
    box.write('overlay/srv/count.stp', COUNT_SCRIPT);
    box.write('overlay/etc/systemd/system/operator.service', OPERATOR_UNIT);

    const { boot } = await runInGuest('6.12', { boot: BOOT }, { payload: box.folder, packages: [], seconds: 1200 });
    expect(boot.stdout.split('\n'), boot.stderr).toEqual([
      'server: tapline-server',
      'developer: dd 1000 512000',
      'kprobe: dd',
      'user: dd',
      'outsider: refused',
      'after a restart: 1',
      'loads logged: 4',
      'stopped: success',
      'left: 0',
      '',
    ]);
  },
);
