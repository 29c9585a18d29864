// What the compiler reads from a kernel's BTF is what that kernel's configuration says.
import { expect, test } from 'vitest';
import { listed } from '../../packages/compiler/test/compiling.ts';
import { chosenGuests, GUEST_TIMEOUT_MS, guestObstacle } from '../guest/index.js';
import { targetOf } from '../probes/library/modules.ts';

const FLAGS = ['KPROBES', 'FPROBE', 'DYNAMIC_FTRACE_WITH_DIRECT_CALLS', 'HAVE_HW_BREAKPOINT', 'NUMA', 'KASAN'];
const SCRIPT = `
  probe begin {
    ${FLAGS.map((name) => `println("${name} ", %( CONFIG_${name} == "y" %? 1 %: 0 %))`).join('\n')}
    println(@const("CONFIG_HZ"), " ", @const("PAGE_SIZE"))
  }
  probe timer.jiffies(7), kernel.function("vfs_read").return, process.begin { exit() }`;

test.for(chosenGuests())(
  '%s builds alike without its configuration',
  { timeout: GUEST_TIMEOUT_MS },
  async (kernel, { skip }) => {
    if (guestObstacle(kernel)) skip(guestObstacle(kernel));
    const target = await targetOf(kernel);
    const configless = { ...target, read: (query) => (query.kind === 'config' ? undefined : target.read(query)) };
    expect(target.read({ kind: 'config' })).toBeDefined();
    // With warnings as errors, a guess fails too.
    expect(listed(SCRIPT, { warnings: 'fail' }, { target: configless })).toBe(listed(SCRIPT, {}, { target }));
  },
);
