import { createInterface } from 'node:readline/promises';
import { isatty } from 'node:tty';
import { TaplineError } from '@tapline/base';

const STANDARD_INPUT = 0;

/** Anything but a yes is a no. With nobody to ask, it refuses. */
export async function confirm(facts: string, question: string): Promise<boolean> {
  if (!isatty(STANDARD_INPUT)) {
    throw new TaplineError(
      'no-terminal',
      `there is no terminal on which to confirm this: ${question}\n${facts.trimEnd()}`,
      'Run this on a terminal, or add no-prompt to --trust-servers, with --fingerprint to pin the key.',
    );
  }
  process.stderr.write(facts);
  const lines = createInterface({ input: process.stdin, output: process.stderr, terminal: false });
  const ended = new Promise<string>((resolve) => lines.once('close', () => resolve('')));
  const answer = await Promise.race([lines.question(`${question} [y/N] `), ended]);
  lines.close();
  return /^y(es)?$/i.test(answer.trim());
}
