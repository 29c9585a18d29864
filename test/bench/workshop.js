// A throwaway folder with state of its own, in which the benchmark runs and times commands.
import { spawn, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const REPOSITORY = join(import.meta.dirname, '..', '..');
export const TAPLINE = join(REPOSITORY, 'packages/client/bin/tapline.js');
export const TAPLINE_RUN = join(REPOSITORY, 'packages/runtime/bin/tapline-run.js');
export const TAPLINE_SERVER = join(REPOSITORY, 'packages/server/bin/tapline-server.js');

export class Workshop {
  folder = mkdtempSync(join(tmpdir(), 'tapline-bench-'));
  env = {
    ...process.env,
    TAPLINE_DIR: this.path('user'),
    TAPLINE_SYSTEM_DIR: this.path('system'),
    // Node.js would read that file at every start.
    NODE_EXTRA_CA_CERTS: undefined,
  };

  constructor() {
    for (const name of ['stopwatch', 'workload']) this.compile(name, join(import.meta.dirname, `programs/${name}.c`));
  }

  /** Static, so that it runs in the peers' environment too. */
  compile(name, source) {
    this.run(['gcc', '-O2', '-static', '-o', name, source]);
  }

  path(name) {
    return join(this.folder, name);
  }

  read(name) {
    return readFileSync(this.path(name), 'latin1');
  }

  /** Reads a file and removes it, so that a later run that writes none cannot pass for one that did. */
  take(name) {
    const text = this.read(name);
    rmSync(this.path(name));
    return text;
  }

  write(name, text) {
    writeFileSync(this.path(name), text);
    return name;
  }

  attempt([program, ...args]) {
    return spawnSync(program, args, { cwd: this.folder, env: this.env, encoding: 'latin1', maxBuffer: 2 ** 30 });
  }

  run(argv) {
    const { status, signal, error, stdout, stderr } = this.attempt(argv);
    if (status === 0) return { stdout, stderr };
    throw new Error(`${argv.join(' ')}\nfailed (${error?.message ?? signal ?? status}): ${stderr ?? ''}`);
  }

  start([program, ...args]) {
    return spawn(program, args, { cwd: this.folder, env: this.env, stdio: ['ignore', 'pipe', 'inherit'] });
  }

  /** Gives `wall` and `cpu` in milliseconds, the peak `megabytes`, and the output. `prefix` is not timed. */
  time(argv, prefix = []) {
    const output = this.run([...prefix, './stopwatch', 'cost.json', ...argv]);
    return { ...output, ...JSON.parse(this.take('cost.json')) };
  }

  /** Builds a script here, and gives the module's file. */
  build(name, script, ...options) {
    return this.run([TAPLINE, '-p4', '-m', name, ...options, '-e', script]).stdout.trim();
  }

  close() {
    rmSync(this.folder, { recursive: true, force: true });
  }
}
