// The other version is an installed copy of this one, with a change.
import { expect } from 'vitest';
import { HELLO, installForAllUsers, trustedServer } from '../server/support.ts';
import { expectRefusal, printed, test } from '../support/index.ts';

test('a server of another version builds what it knows, and names what it does not', async ({ box }) => {
  const commands = await installForAllUsers(box);
  const alter = (change: string) =>
    box.must([
      'sh',
      '-c',
      'sed -i "$0" "$(dirname "$(realpath "$1")")"/../dist/*.js',
      change,
      `${commands}/tapline-server`,
    ]);
  const env = { PATH: `${commands}:${box.env.PATH}` };
  await alter('/skipBadVariables: flag/d');
  const { use } = await trustedServer(box, { env });
  expect(await box.tapline(use, '-e', HELLO)).toEqual(printed('hello\n'));
  expectRefusal(
    await box.tapline(use, '--skip-badvars', '-e', HELLO),
    /"skipBadVariables", which the server/,
    /upgrade/,
  );
  await alter('s,/v1/,/v2/,g');
  await box.must(['tapline-server', 'restart'], { env });
  expectRefusal(await box.tapline(use, '-e', HELLO), /no such route/, /The server is Tapline \d/);
});
