// Commands of -c that do not start. The runtime's own tests have quotes, pipes, redirections and failures.
import { expect } from 'vitest';
import { expectRefusal, printed, test } from '../support/index.ts';

const run = (box, command: string) => box.tapline('-e', 'probe end { print("") }', '-c', command);
const warning = async (box, command: string) => (await run(box, command)).stderr;

test('a word that only a shell knows gets a shell', async ({ box }) => {
  box.write('greet', 'echo hello');
  expect(await run(box, '. ./greet')).toEqual(printed('hello\n'));
  expect(await warning(box, 'exit 3')).toBe('WARNING: Child process exited with status 3\n');
});

test('a program that is there, and cannot start, has its fault named', async ({ box }) => {
  box.write('plain', '#!/bin/sh\n');
  box.write('from windows', '#!/bin/sh\r\necho hello\r\n', 0o755);
  box.write('orphan', '#!/nowhere/python\n', 0o755);
  expectRefusal(await run(box, './plain x'), /plain is not executable/, /chmod \+x/);
  expectRefusal(await run(box, '“echo” x'), /curly quote/);
  for (const command of ['echo\u00a0x', '\u00a0echo x', 'echo\u202fx'])
    expectRefusal(await run(box, command), /no-break space/);
  expectRefusal(await run(box, 'sync\r'), /carriage return/, /LF line ends/);
  expect(await warning(box, '"./from windows" x')).toMatch(/status 127: from windows has Windows line ends/);
  expect(await warning(box, './orphan')).toMatch(/\/nowhere\/python, the interpreter of orphan, does not exist/);
});
