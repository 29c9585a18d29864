// What tests of the built commands share:
//
//   testWith('ebpf', 'gcc')('counts calls', async ({ box }) => {
//     expect(await box.tapline('-e', script)).toEqual(printed('3\n'));
//   });
import { test as plainTest, expect } from 'vitest';
import { obstacle } from './features.js';
import type { Outcome } from './process.ts';
import { Sandbox } from './sandbox.ts';

export { obstacle } from './features.js';
export { isInKernel, kernelObjectsOf } from './kernel.js';
export { freePort } from './ports.js';
export { TestProcess, until, type Outcome } from './process.ts';
export { REPOSITORY, Sandbox, type TestServer } from './sandbox.ts';

/** A `test` whose `box` is a new sandbox. It is skipped, with the reason, where `obstacle(...needs)` gives one. */
export function testWith(...needs: string[]) {
  return plainTest.extend<{ box: Sandbox; needsMet: void }>({
    needsMet: [
      async ({ skip }, use) => {
        const reason = obstacle(...needs);
        if (reason) skip(reason);
        await use();
      },
      { auto: true },
    ],
    box: async ({ needsMet }, use) => {
      void needsMet;
      const box = new Sandbox();
      await use(box);
      await box.dispose();
    },
  });
}

export const test = testWith();

/** Put before a command, this takes away all that makes root special. */
export const WITHOUT_RIGHTS = process.geteuid() === 0 ? ['setpriv', '--bounding-set=-all', '--inh-caps=-all'] : [];

/** The outcome of a command that succeeded, and wrote this and nothing else. */
export function printed(stdout: string): Outcome {
  return { status: 0, stdout, stderr: '' };
}

/** A refusal is a failing status, no output, and a message with a remedy below it, but no stack. */
export function expectRefusal({ status, stdout, stderr }: Outcome, cause: RegExp, remedy = /./): void {
  expect(stderr).toMatch(cause);
  expect(stderr).not.toMatch(/^\s+at .*:\d+|internal error/m);
  expect(stderr.slice(stderr.indexOf('\n', stderr.search(cause)) + 1)).toMatch(remedy);
  expect(stdout).toBe('');
  expect(status).toBeGreaterThan(0);
}
