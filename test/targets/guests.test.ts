// Modules built here, from a kernel's package alone, run on that kernel. `npm run test:guests` tries them all.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { linesOf, openSavedTarget } from '@tapline/module/targets';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { tracepointSystem } from '../../packages/compiler/src/probes/tracepoint-systems.ts';
import { chosenGuests, GUEST_TIMEOUT_MS, guestKernel, guestObstacle, runInGuest } from '../guest/index.js';
import { BUILD_PROGRAMS, CASES } from '../probes/process/catalogue.js';
import { expectRefusal, obstacle, printed, Sandbox } from '../support/index.ts';

const READ_BY =
  'probe vfs.read { if (pid() == target() && bytes_to_read == 512) { println("read by ", execname()); exit() } }';
const DD = "-c 'dd if=/dev/zero of=/dev/null bs=512 count=1000 status=none'";
/** A kernel with kprobes, or an older one, takes other hooks for the first two than this host may. */
const PROCESS_CASES = CASES.filter(({ name }) =>
  ['lives', 'threads', 'globals', 'mark-semaphores', 'returns'].includes(name),
);

const TRACING_MODULES = 'nfsv4 nfsd xfs btrfs bridge scsi_mod nvme-core';

// The guests share it, so that each kernel's package is read once.
const box = new Sandbox();
afterAll(() => box.dispose());

describe.for(chosenGuests())('the %s guest', (kernel) => {
  const reason = guestObstacle(kernel) ?? obstacle('gcc', 'btf');
  const processCases = kernel.endsWith('-arm64') === (process.arch === 'arm64') ? PROCESS_CASES : [];
  let guest;
  let results;

  const check = (name: string, body: () => unknown) =>
    test(name, async ({ skip }) => {
      if (reason) skip(reason);
      await body();
    });

  beforeAll(async () => {
    if (reason) return;
    guest = guestKernel(kernel);
    const build = (name: string, { architecture, root }, ...script: string[]) =>
      box.must(['tapline', '-p4', '-a', architecture, '-r', root, '-m', name, ...script]);
    await build('simple', guest, '-e', READ_BY);
    await box.must(['tapline', '-p4', '-m', 'foreign', '-e', 'probe syscall.read { if (pid() == target()) exit() }']);
    for (const other of chosenGuests().filter((other) => other !== kernel))
      await build(`for-${other}`, guestKernel(other), '-e', READ_BY);

    // The guest has these programs in /payload.
    await box.must([BUILD_PROGRAMS, 'payload', '-g', '-O2']);
    for (const { name, script, program } of processCases) {
      box.write('case.stp', readFileSync(script, 'utf8').replaceAll('"./', '"/payload/'));
      await build(name, guest, '--sysroot=.', '-c', `/payload/${program}`, 'case.stp');
    }
    await box.must(['sh', '-c', 'mv *.tapl payload']);
    const others = chosenGuests()
      .filter((other) => other !== kernel)
      .map((other) => `for-${other}`);
    const commands = {
      ...Object.fromEntries(['simple', 'foreign', ...others].map((name) => [name, `tapline-run ${name}.tapl ${DD}`])),
      ...Object.fromEntries(
        processCases.map(({ name, program }) => [name, `tapline-run ${name}.tapl -c ./${program}`]),
      ),
      exported: 'modprobe sunrpc && tapline-run --export-target host && head -n 2 host',
      functions: 'cat /sys/kernel/tracing/available_filter_functions',
      tracepoints: `modprobe -a ${TRACING_MODULES}; cat /sys/kernel/tracing/available_events`,
    };
    results = await runInGuest(kernel, commands, { payload: box.path('payload'), state: box.userFolder });
    await box.must(['tapline-server', 'kernels', 'add', guest.root]);
  }, GUEST_TIMEOUT_MS);

  const stored = () => openSavedTarget(join(box.userFolder, `kernels/${guest.release}.${guest.architecture}.target`));

  check('runs a module that was built for it', () => expect(results.simple).toEqual(printed('read by dd\n')));

  check('refuses modules that were built for other kernels', () => {
    for (const name of Object.keys(results).filter((name) => /^for(eign|-)/.test(name))) {
      expectRefusal(results[name], /the module is for (kernel|the architecture) /, /-r and -a/);
    }
  });

  check('exports the BTF that its package holds', () => {
    const { release, files } = JSON.parse(results.exported.stdout.split('\n')[1]);
    expect(release).toBe(guest.release);
    const btfs = files.filter(([name]) => name.startsWith('btf/'));
    expect(btfs.map(([name]) => name)).toContain(kernel === '5.10' ? 'btf/vmlinux' : 'btf/sunrpc');
    for (const [name, , digest] of btfs)
      expect(stored().read({ kind: 'btf', module: name.slice(4) })?.digest, name).toBe(digest);
  });

  check('offers the functions that were read from its package', () => {
    const offered = new Set(
      results.functions.stdout.split('\n').filter((line) => line && !line.startsWith('__ftrace_invalid')),
    );
    const read = new Set(
      linesOf(stored().read({ kind: 'functions' })).filter((line) => !line.includes('[') || line.endsWith('[sunrpc]')),
    );
    expect([...offered].filter((line) => !read.has(line)).length / offered.size).toBeLessThan(0.005);
    expect([...read].filter((line) => !offered.has(line)).length / offered.size).toBeLessThan(0.02);
  });

  check('gives each tracepoint the system that the kernel does', () => {
    const events = results.tracepoints.stdout.split('\n').filter((event) => event && !event.startsWith('syscalls:'));
    expect(events.length).toBeGreaterThan(800);
    const misplaced = events.filter((event) => !event.startsWith(`${tracepointSystem(event.split(':')[1])}:`));
    // Debian's next kernel may bring a few that the compiler has not met.
    expect(misplaced.length / events.length, misplaced.join(' ')).toBeLessThan(0.01);
  });

  for (const { name, recording } of processCases) {
    check(`runs the process case ${name}`, () =>
      expect(results[name]).toEqual(printed(readFileSync(recording, 'utf8'))),
    );
  }
});
