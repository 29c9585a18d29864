// What long work shows on a terminal.
import { expect } from 'vitest';
import { runningServers } from '../server/support.ts';
import { testWith } from '../support/index.ts';

const ERASE = '\r\x1b[K';
const onTerminal = (line: string) => ['script', '-qec', line, '/dev/null'];
/** What is left once the terminal has obeyed each erasure. */
const screen = (text: string) => text.split('\r\n').map((line) => line.split(ERASE).at(-1));

testWith('script')('a wait for a server shows, with its time, and then leaves no trace', async ({ box }) => {
  const { use } = await box.startServer();
  await box.must(['tapline', use, '--trust-servers=ssl,signer,no-prompt']);
  const [{ pid }] = await runningServers(box);
  const line = `tapline ${use} -e 'probe oneshot { println("done") }'`;
  process.kill(pid, 'SIGSTOP');
  const clients = [
    box.start(onTerminal(line), { env: { TERM: 'xterm' } }),
    box.start(onTerminal(`${line} --remote direct://`), { env: { TERM: 'xterm' } }),
    box.start(onTerminal(line), { env: { TERM: 'dumb' } }),
    box.start(['sh', '-c', line], { env: { TERM: 'xterm' } }),
  ];
  const waits = clients.slice(0, 2).map((client) => client.waitFor(/Looking for a server \(\d+ s\)/));
  await Promise.all(waits).finally(() => process.kill(pid, 'SIGCONT'));
  const [local, remote, dumb, piped] = await Promise.all(clients.map(({ finished }) => finished));
  for (const { stdout } of [local, remote]) expect(screen(stdout)).toEqual(['done', '']);
  expect([dumb.stdout, piped.stdout + piped.stderr]).toEqual(['done\r\n', 'done\n']);
});

testWith('script')('reading a kernel shows at once, fits the terminal, and makes way for an error', async ({ box }) => {
  const name = `linux-image-${'é'.repeat(60)}.deb`;
  box.write(name, '!<arch>\ndebian-binary   '.padEnd(100));
  const line = `stty cols 40; tapline-server kernels add ${name}`;
  const { stdout, status } = await box.run(onTerminal(line), { env: { TERM: 'xterm' } });
  expect(stdout.split(ERASE)[1]).toBe('Unpacking linux-image-'.padEnd(39, '?'));
  expect(screen(stdout)[0]).toMatch(/^tapline-server: .*linux-image-é/);
  expect(status).toBeGreaterThan(0);
});
