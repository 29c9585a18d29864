// `npm start`: shows Tapline's whole job, step by step, on throwaway state.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { obstacle } from '../test/support/features.js';
import { freePort } from '../test/support/ports.js';

interface Example {
  name: string;
  script: string;
  runArguments: string[];
  prints: string;
}

interface Expected {
  prints?: string;
  /** The command must fail, with this on its standard error. */
  refusal?: RegExp;
}

type CommandLine = [program: string, ...args: string[]];

const COUNTING: Example = {
  name: 'count',
  script: `global bytes
probe syscall.write { if (pid() == target() && fd == 1) bytes[execname()] <<< count }
probe end { foreach (n in bytes-) printf("%s %d %d\\n", n, @count(bytes[n]), @sum(bytes[n])) }
`,
  runArguments: ['-c', 'dd if=/dev/zero of=/dev/null bs=512 count=1000 status=none'],
  prints: 'dd 1000 512000\n',
};

const WITHOUT_KERNEL: Example = {
  name: 'squares',
  script: `global squares
probe oneshot { for (i = 1; i <= 10; i++) squares <<< i * i }
probe end { printf("%d squares add up to %d\\n", @count(squares), @sum(squares)) }
`,
  runArguments: [],
  prints: '10 squares add up to 385\n',
};

const folder = mkdtempSync(join(tmpdir(), 'tapline-demo-'));
const place = {
  cwd: folder,
  env: {
    ...process.env,
    PATH: `${join(import.meta.dirname, '..', 'node_modules', '.bin')}:${process.env.PATH}`,
    TAPLINE_DIR: join(folder, 'user'),
    TAPLINE_SYSTEM_DIR: join(folder, 'host'),
  },
};
let interrupted = false;

/** Shows a command and runs it. The demonstration stops unless it does what `expected` says. */
async function step(explanation: string, argv: CommandLine, expected: Expected = {}): Promise<void> {
  console.log(`\n# ${explanation}\n$ ${argv.map((word) => (word.includes(' ') ? `'${word}'` : word)).join(' ')}`);
  const child = spawn(argv[0], argv.slice(1), { ...place, stdio: ['ignore', 'pipe', 'pipe'] });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].on('data', (bytes: Buffer) => {
      output[stream] += bytes.toString();
      process.stdout.write(bytes);
    });
  }
  const [status] = (await once(child, 'close')) as [number | null];
  const asExpected = expected.refusal
    ? status !== 0 && output.stdout === '' && expected.refusal.test(output.stderr)
    : status === 0 && output.stdout === (expected.prints ?? output.stdout);
  if (interrupted) throw new Error('Interrupted.');
  if (!asExpected) throw new Error(`That step did not go as it should (exit status ${status}).`);
}

async function demonstrate({ name, script, runArguments, prints }: Example): Promise<void> {
  const port = String(await freePort());
  const client: CommandLine = ['tapline', `--use-server=127.0.0.1:${port}`];
  const source = `${name}.stp`;
  const runModule: CommandLine = ['tapline-run', `${name}.tapl`, ...runArguments];
  writeFileSync(join(folder, source), script);

  await step('The script.', ['cat', source]);
  const startServer: CommandLine = [
    'tapline-server',
    'start',
    '-n',
    'build',
    '--listen',
    '127.0.0.1',
    '--port',
    port,
    '--no-advertise',
  ];
  await step('Start a compile server. It makes its own key and certificate.', startServer);
  await step('Trust it, for TLS and as a signer of modules.', [...client, '--trust-servers=ssl,signer,no-prompt']);
  await step('Have it build and sign a module for this host.', [...client, '-p4', '-m', name, source]);
  await step('Verify the module and run it. The runtime holds no compiler.', runModule, { prints });
  await step('The same, in one step.', [...client, source, ...runArguments], { prints });
  await step('The same, with no server: your own key signs.', ['tapline', source, ...runArguments], { prints });
  await step("Revoke the server's key.", [...client, '--trust-servers=ssl,signer,revoke,no-prompt']);
  await step('What it signed is now refused.', runModule, { refusal: /revoked/ });
  await step('Stop the server.', ['tapline-server', 'stop']);
}

// The terminal sends Ctrl-C to the running step too. This process stays, to clean up.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => (interrupted = true));
process.stdout.on('error', () => (interrupted = true));

try {
  for (const state of ['user', 'host']) mkdirSync(join(folder, state), { mode: 0o700 });
  const whyNoKernel = obstacle('ebpf');
  if (whyNoKernel) {
    console.log(`Probing the kernel is left out: ${whyNoKernel}.`);
    console.log('A script with no kernel part takes the same way, through a server and a signature.');
  }
  await demonstrate(whyNoKernel ? WITHOUT_KERNEL : COUNTING);
  console.log('\nDone, and nothing is left behind. To run a script of your own: npm run client -- SCRIPT.stp');
} catch (error) {
  console.error(`\n${(error as Error).message}`);
  spawnSync('tapline-server', ['stop'], { ...place, stdio: 'ignore' });
  process.exitCode = 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
