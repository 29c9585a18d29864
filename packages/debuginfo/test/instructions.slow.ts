// The decoders against objdump, on Node.js: millions of instructions, with OpenSSL's assembly and its data among them.
import { join } from 'node:path';
import { expect } from 'vitest';
import { GUEST_TIMEOUT_MS, guestKernel, guestObstacle } from '../../../test/guest/index.js';
import { testWith } from '../../../test/support/index.ts';
import { compareWithObjdump } from './disassembly.ts';

async function expectAgreement(architecture, path) {
  const { compared, differences } = await compareWithObjdump(architecture, path);
  expect(differences).toEqual([]);
  expect(compared).toBeGreaterThan(5_000_000);
}

testWith('x86_64-linux-gnu-objdump')('x86-64', { timeout: GUEST_TIMEOUT_MS }, async ({ skip }) => {
  if (process.arch !== 'x64') skip('needs an x86-64 host');
  await expectAgreement('x86_64', process.execPath);
});

testWith('aarch64-linux-gnu-objdump')('arm64', { timeout: GUEST_TIMEOUT_MS }, async ({ skip }) => {
  if (guestObstacle('6.1-arm64')) skip(guestObstacle('6.1-arm64'));
  await expectAgreement('arm64', join(guestKernel('6.1-arm64').root, 'usr/bin/node'));
});
