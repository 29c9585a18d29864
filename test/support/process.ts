// A process that a test started.
import { spawn, type ChildProcess } from 'node:child_process';

export interface ProcessOptions {
  cwd?: string;
  env?: Record<string, string | undefined>;
  /** Its standard input; by default, empty. */
  input?: string | Buffer;
  /** Of its output; `latin1` keeps every byte. */
  encoding?: 'utf8' | 'latin1';
  uid?: number;
  gid?: number;
}

export interface Outcome {
  /** Null when a signal ended it. */
  status: number | null;
  stdout: string;
  stderr: string;
}

export class TestProcess {
  readonly child: ChildProcess;
  readonly finished: Promise<Outcome>;
  stdout = '';
  stderr = '';
  private done = false;

  constructor(argv: string[], { input = '', encoding = 'utf8', ...options }: ProcessOptions = {}) {
    // It leads a process group, so that it can be signalled with its children, as a terminal would.
    this.child = spawn(argv[0], argv.slice(1), { ...options, detached: true });
    this.child.stdin.on('error', () => {}).end(input);
    this.child.stdout.setEncoding(encoding).on('data', (text) => (this.stdout += text));
    this.child.stderr.setEncoding(encoding).on('data', (text) => (this.stderr += text));
    this.finished = new Promise((resolve, reject) => {
      this.child.on('error', reject).on('close', (status) => {
        this.done = true;
        resolve({ status, stdout: this.stdout, stderr: this.stderr });
      });
    });
  }

  get pid(): number {
    return this.child.pid;
  }

  /** Waits until either output holds the text. Fails if the process ends first. */
  async waitFor(expected: string | RegExp): Promise<void> {
    const seen = (text: string) => (typeof expected === 'string' ? text.includes(expected) : expected.test(text));
    await until(() => seen(this.stdout) || seen(this.stderr) || this.done);
    if (!seen(this.stdout) && !seen(this.stderr)) {
      throw new Error(`the process ended without printing ${expected}:\n${this.stdout}${this.stderr}`);
    }
  }

  kill(signal: NodeJS.Signals): void {
    this.child.kill(signal);
  }

  /** With SIGINT, this is Ctrl-C. */
  killGroup(signal: NodeJS.Signals): void {
    try {
      if (!this.done && this.pid) process.kill(-this.pid, signal);
    } catch (error) {
      if (error.code !== 'ESRCH') throw error;
    }
  }
}

/** Waits for a condition. The limit only ends a hang. */
export async function until(condition: () => unknown, limitMs = 100_000): Promise<void> {
  for (const deadline = Date.now() + limitMs; !(await condition());) {
    if (Date.now() > deadline) throw new Error(`this never came true: ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}
