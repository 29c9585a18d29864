// Kprobes and fentry, which not every host's kernel allows, on the guests' kernels.
import { chooseTarget } from '@tapline/build/kernels';
import { Btf } from '@tapline/debuginfo';
import { expect, test } from 'vitest';
import { chosenGuests, GUEST_TIMEOUT_MS, guestKernel, guestObstacle, runInGuest } from '../../../test/guest/index.js';
import { printed, Sandbox } from '../../../test/support/index.ts';
import { detachedNote } from '../src/front/caller/follow.ts';
import { assemble, program, threeInOrder } from './assembled.ts';

const DD = 'dd if=/dev/zero of=/dev/null bs=512 count=10 status=none';
const NEVER_CALLED = [
  'mkdir',
  'rmdir',
  'rename',
  'link',
  'symlink',
  'mknod',
  'unlink',
  'truncate',
  'fallocate',
  'fsync',
];
/** It only ends a hang, so that the other commands still give their results. */
const COMMAND_SECONDS = 180;
const BOOT_SECONDS = 300;
const kprobe = (symbol, extra = {}) => ({ kind: 'kprobe', symbol, onReturn: false, ...extra });

test.for(chosenGuests())('kprobes and fentry on %s', { timeout: GUEST_TIMEOUT_MS }, async (kernel, context) => {
  if (guestObstacle(kernel)) context.skip(guestObstacle(kernel));
  const box = new Sandbox();
  context.onTestFinished(() => box.dispose());
  const { root, architecture } = guestKernel(kernel);
  const target = await chooseTarget({ kernel: root, architecture });
  const base = new Btf(target.read({ kind: 'btf', module: 'vmlinux' }).bytes);
  const fentry = (symbol, onReturn, btf = base, module = undefined) => {
    return { kind: 'fentry', symbol, module, btfId: btf.findFunction(symbol).id, onReturn };
  };
  const siteFrom = kernel === '5.10' ? 'instruction' : 'cookie';
  const inAndOut = (hook) => [{ hook: hook(false) }, { hook: hook(true), site: 100 }];

  const cases = {
    kprobe: [inAndOut((onReturn) => kprobe('vfs_write', { onReturn })), DD, 1010],
    batch: [
      [
        ...NEVER_CALLED.map((name) => ({ hook: kprobe(`vfs_${name}`), site: 1000 })),
        { hook: kprobe('vfs_write'), site: 3 },
        { hook: kprobe('no_such_function'), optional: true },
      ],
      DD,
      30,
    ],
    wholeBatch: [
      [...NEVER_CALLED, 'write'].map((name, index) => ({ hook: kprobe(`vfs_${name}`), site: index })),
      DD,
      100,
    ],
  };
  if (architecture === 'x86_64') cases.fentry = [inAndOut((onReturn) => fentry('vfs_write', onReturn)), DD, 1010];
  if (architecture === 'x86_64' && kernel !== '5.10') {
    const dummy = new Btf(target.read({ kind: 'btf', module: 'dummy' }).bytes, base);
    const hooks = [fentry('dummy_setup', false, dummy, 'dummy'), kprobe('dummy_setup', { module: 'dummy' })];
    cases.moduleFentry = [[{ hook: hooks[0] }], 'ip link add one type dummy', 1];
    cases.moduleKprobe = [[{ hook: hooks[1] }], 'ip link add two type dummy', 1];
  }

  for (const onReturn of [false, true]) {
    const hooks = [kprobe('vfs_write', { onReturn }), ...(cases.fentry ? [fentry('vfs_write', onReturn)] : [])];
    for (const hook of hooks) cases[`order_${hook.kind}_${onReturn}`] = [hook, DD.replace('count=10', 'count=1'), 123];
  }

  const commands = { prepare: 'modprobe dummy' };
  const addCommand = (name, script) => {
    box.write(`${name}.sh`, script);
    commands[name] = `timeout -s KILL ${COMMAND_SECONDS} sh ${name}.sh`;
  };
  for (const [name, [attachments, command]] of Object.entries(cases)) {
    const programs = Array.isArray(attachments) ? [program(attachments, { siteFrom })] : threeInOrder(attachments);
    box.write(`${name}.tapl`, assemble(programs, box.userFolder));
    addCommand(name, `exec tapline-run ${name}.tapl -c '${command}'`);
  }
  addCommand(
    'detached',
    `mkfifo gate; sh -c 'read go <gate; exec ${DD}' & writer=$!
    tapline-run -L -x $writer kprobe.tapl; echo >gate; wait $writer; exec tapline-run -d test`,
  );
  const seconds = BOOT_SECONDS + COMMAND_SECONDS * Object.keys(commands).length;
  const results = await runInGuest(kernel, commands, { payload: box.folder, state: box.userFolder, seconds });
  for (const [name, [, , total]] of Object.entries(cases))
    expect.soft(results[name], name).toEqual(printed(`total ${total}\n`));
  expect(results.detached).toEqual({ ...printed('total 1010\n'), stderr: `${detachedNote('test')}\n` });
});
