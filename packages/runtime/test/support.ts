// What the tests of tapline-run share.
import { testWith } from '../../../test/support/index.ts';

export async function listRuns(box, prefix: string[] = []) {
  return JSON.parse(await box.must([...prefix, 'tapline-run', '--list', '--json']));
}

/** As `testWith`, and the sandbox's detached runs are killed afterwards. */
export function testWithRuns(...needs: string[]) {
  return testWith(...needs).extend({
    noRunsLeft: [
      async ({ box }, use) => {
        await use(undefined);
        for (const { pid } of await listRuns(box)) process.kill(pid, 'SIGKILL');
      },
      { auto: true },
    ],
  });
}

/** Builds NAME.tapl, and gives that file name. */
export async function build(box, name: string, script: string, ...options: string[]) {
  await box.must(['tapline', '-p4', '-m', name, ...options, '-e', script]);
  return `${name}.tapl`;
}

/** The lines "first" to "last". */
export const counting = (first: number, last: number) =>
  Array.from({ length: last - first + 1 }, (_, index) => `${first + index}\n`).join('');
