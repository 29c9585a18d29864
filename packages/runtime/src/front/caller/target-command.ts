// `-c`: a command that has its pid before it has run an instruction.
import { spawn, type ChildProcess } from 'node:child_process';
import { closeSync, writeSync } from 'node:fs';
import { errorReason, TaplineError } from '@tapline/base';
import { GATE, NOT_FOUND } from '../../kernel/host/command-gate.ts';
import { libcFunction } from '../../kernel/libc/libc.ts';
import { openPipe } from '../../kernel/libc/pipe.ts';
import { faultOfProgram, type CommandFault } from './command-faults.ts';

export type Stdio = ('inherit' | 'ignore' | 'pipe' | number)[];

const NO_PROGRAM: CommandFault = ['there is no such program', 'Check the command given to -c, and PATH.'];
const MALFORMED: CommandFault = ['it is not well formed', 'Close each quote: the shell reads the command given to -c.'];

const QUOTED = /\\.|'[^']*'|"(?:[^"\\]|\\.)*"|\$\{\w+\}/gs;
const SHELL_SYNTAX = /[|&;<>(){}\n`]|^\s*(\w+=|!\s)/;
/** No program stands behind these. */
const SHELL_WORD = /^\s*([.:]|cd|command|eval|exec|exit|export|read|set|trap|type|ulimit|umask|wait)(\s|$)/;

const P_PID = 1;
const STOPPED_OR_EXITED_WITHOUT_REAPING = 0x2 | 0x4 | 0x1000000;
const CLD_STOPPED = 5;
const waitid = libcFunction('waitid', 'int', ['int', 'int', 'void *', 'int']);

/** A plain command is its own process, so that `target()` is the program and not a shell around it. */
export function needsShell(command: string): boolean {
  return SHELL_SYNTAX.test(command.replace(QUOTED, '_')) || SHELL_WORD.test(command);
}

export class TargetCommand {
  private released = false;

  private constructor(
    readonly command: string,
    readonly child: ChildProcess,
    readonly pid: number,
    private watcherPipe: number | undefined,
  ) {}

  /** Returns once the command is held at its gate. */
  static async prepare(command: string, stdio: Stdio): Promise<TargetCommand> {
    const words = needsShell(command) ? ['sh -c "$2"', command] : [command];
    const [theirs, ours] = openPipe();
    try {
      const child = spawn('/bin/sh', ['-c', GATE, 'sh', ...words], { stdio: [...stdio, theirs] });
      return new TargetCommand(command, child, await pidAtGate(child, command), ours);
    } catch (error) {
      closeSync(ours);
      throw error;
    } finally {
      closeSync(theirs);
    }
  }

  release(): void {
    this.released = true;
    this.child.kill('SIGCONT');
    this.dismissWatcher();
  }

  /** The run is over, or no longer ours. A command that was never released never runs. */
  end(leaveRunning: boolean): void {
    if (!this.released) this.child.kill('SIGKILL');
    else if (!leaveRunning) this.child.kill('SIGTERM');
    this.dismissWatcher();
    this.child.unref();
  }

  private dismissWatcher(): void {
    if (this.watcherPipe === undefined) return;
    try {
      writeSync(this.watcherPipe, '\n');
    } catch {
      // The watcher has been killed.
    }
    closeSync(this.watcherPipe);
    this.watcherPipe = undefined;
  }
}

async function pidAtGate(child: ChildProcess, command: string): Promise<number> {
  if (child.pid === undefined) {
    const cause = await new Promise((resolve) => child.once('error', resolve));
    throw cannotRun(command, [`/bin/sh: ${errorReason(cause)}`, '-c needs a shell: use -x PID instead.'], cause);
  }
  // siginfo_t: si_code is at 8, and si_status at 24.
  const info = Buffer.alloc(128);
  waitid(P_PID, child.pid, info, STOPPED_OR_EXITED_WITHOUT_REAPING);
  if (info.readInt32LE(8) === CLD_STOPPED) return child.pid;
  if (info.readInt32LE(24) !== NOT_FOUND) throw cannotRun(command, MALFORMED);
  throw cannotRun(command, faultOfProgram(command) ?? NO_PROGRAM);
}

/** Some faults show only as the shell executes the program, after its gate. */
export function explainStatus(command: string, status: number | null): string {
  const fault = status === NOT_FOUND ? faultOfProgram(command) : undefined;
  return fault ? `: ${fault.join('. ')}` : '';
}

function cannotRun(command: string, [reason, remedy]: CommandFault, cause?: unknown): TaplineError {
  return new TaplineError('bad-command', `cannot run "${command}": ${reason}`, remedy, { cause });
}
