// `kernel.statement` on a real kernel. TAPLINE_KERNEL_DEBUG names the 6.1 guest's debug package, packed or not.
import { expect } from 'vitest';
import { GUEST_TIMEOUT_MS, guestKernel, guestObstacle, runInGuest } from '../guest/index.js';
import { printed, test } from '../support/index.ts';

const KERNEL = '6.1';

/** `f` is a struct in registers, and `pos` is on the stack. Which lines have them is up to the compiler. */
const SCRIPT = `
  global lines, counts, name, position, result
  probe kernel.statement("ksys_write@fs/read_write.c:*") {
    if (pid() != target()) next
    lines[pp()]++
    if (@defined($count + 0)) counts[$count] = 1
    if (@defined($f->file + 0)) try { name = kernel_string($f->file->f_path->dentry->d_name->name) } catch {}
    if (@defined($pos + 0)) position = $pos
    if (@defined($ret + 0)) result = $ret
  }
  probe end {
    foreach (line in lines) thrice += lines[line] == 3
    foreach (count in counts) print(count, " ")
    printdln(" ", name, position, result, thrice > 8)
  }`;

test("statements have the kernel's locals", { timeout: GUEST_TIMEOUT_MS }, async ({ box, skip }) => {
  const debugPackage = process.env.TAPLINE_KERNEL_DEBUG;
  skip(!debugPackage, "needs TAPLINE_KERNEL_DEBUG, the 6.1 guest's debug package");
  if (guestObstacle(KERNEL)) skip(guestObstacle(KERNEL));
  const { root, release } = guestKernel(KERNEL);
  await box.must(['tapline-server', 'kernels', 'add', root, debugPackage]);
  await box.must(['mkdir', 'payload']);
  await box.must(['tapline', '-p4', '-r', release, '-m', 'lines', '-e', SCRIPT], { cwd: box.path('payload') });
  await box.must(['tapline-server', 'kernels', 'remove', release]);
  const commands = { lines: "tapline-run lines.tapl -c 'dd if=/dev/zero of=/tmp/copy bs=777 count=3 status=none'" };
  const { lines } = await runInGuest(KERNEL, commands, { payload: box.path('payload'), state: box.userFolder });
  expect(lines).toEqual(printed(`777 copy ${3 * 777} 777 1\n`));
});
