// Runs the built commands on throwaway state.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { freePort } from './ports.js';
import { TestProcess, type Outcome, type ProcessOptions } from './process.ts';

export const REPOSITORY = join(import.meta.dirname, '..', '..');

export interface TestServer {
  name: string;
  port: number;
  /** `--use-server=127.0.0.1:PORT` */
  use: string;
}

/** A working folder, with a user's state and a host's state of its own. */
export class Sandbox {
  readonly root = mkdtempSync(join(tmpdir(), 'tapline-test-'));
  readonly folder = join(this.root, 'work');
  readonly userFolder = join(this.root, 'user');
  readonly hostFolder = join(this.root, 'host');
  readonly env: Record<string, string | undefined> = {
    ...process.env,
    PATH: [join(REPOSITORY, 'node_modules', '.bin'), dirname(process.execPath), process.env.PATH].join(':'),
    TAPLINE_DIR: this.userFolder,
    TAPLINE_SYSTEM_DIR: this.hostFolder,
    // Node.js parses these certificates at every start.
    NODE_EXTRA_CA_CERTS: undefined,
    SYSTEMTAP_COLORS: undefined,
  };
  private readonly processes: TestProcess[] = [];
  /** The environments in which `tapline-server` ran, as JSON. */
  private readonly serverPlaces = new Set<string>();

  constructor() {
    for (const folder of [this.folder, this.userFolder, this.hostFolder]) mkdirSync(folder, { mode: 0o755 });
  }

  /** Relative names start at the working folder. */
  path(name: string): string {
    return name.startsWith('/') ? name : join(this.folder, name);
  }

  write(name: string, contents: string | Uint8Array, mode = 0o644): string {
    mkdirSync(dirname(this.path(name)), { recursive: true, mode: 0o755 });
    writeFileSync(this.path(name), contents, { mode });
    return this.path(name);
  }

  read(name: string, encoding: BufferEncoding = 'utf8'): string {
    return readFileSync(this.path(name), encoding);
  }

  /** Starts any program. The built commands are on its PATH. */
  start(argv: string[], options: ProcessOptions = {}): TestProcess {
    const started = new TestProcess(argv, { cwd: this.folder, ...options, env: { ...this.env, ...options.env } });
    this.processes.push(started);
    if (argv.some((word) => basename(word) === 'tapline-server'))
      this.serverPlaces.add(JSON.stringify(options.env ?? {}));
    return started;
  }

  run(argv: string[], options?: ProcessOptions): Promise<Outcome> {
    return this.start(argv, options).finished;
  }

  /** For steps that only prepare a test: fails unless the status is 0, and gives the standard output. */
  async must(argv: string[], options?: ProcessOptions): Promise<string> {
    const { status, stdout, stderr } = await this.run(argv, options);
    if (status !== 0) throw new Error(`${argv.join(' ')} gave status ${status}:\n${stdout}${stderr}`);
    return stdout;
  }

  tapline(...args: string[]): Promise<Outcome> {
    return this.run(['tapline', ...args]);
  }

  taplineRun(...args: string[]): Promise<Outcome> {
    return this.run(['tapline-run', ...args]);
  }

  taplineServer(...args: string[]): Promise<Outcome> {
    return this.run(['tapline-server', ...args]);
  }

  /** Starts a server on the loopback interface, with no advertisement. It is not trusted yet. */
  async startServer({ name = 'build', port = 0, args = [] as string[], env = {} } = {}): Promise<TestServer> {
    port ||= await freePort();
    const place = ['--listen', '127.0.0.1', '--port', String(port), '--no-advertise'];
    await this.must(['tapline-server', 'start', '-n', name, ...place, ...args], { env });
    return { name, port, use: `--use-server=127.0.0.1:${port}` };
  }

  /** Stops what it started, and removes its files. */
  async dispose(): Promise<void> {
    for (const started of this.processes) started.killGroup('SIGKILL');
    for (const env of this.serverPlaces) await this.run(['tapline-server', 'stop'], { env: JSON.parse(env) });
    rmSync(this.root, { recursive: true, force: true, maxRetries: 5 });
  }
}
