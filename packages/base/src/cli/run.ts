// The entry point that all commands share: error reporting and the exit status.
import { TaplineError, withTrueCause } from '../errors.ts';
import { keepMemoryFlat } from './garbage.ts';
import { adoptSystemTapFolder } from './links.ts';
import { allowProgress } from './progress.ts';

/** Ends a command successfully with a text for standard output, as `--help` does. */
export class EarlyAnswer extends Error {}

/** Runs `main` on the process's arguments. What it returns is the exit status; a failure is explained and gives 1. */
export async function runCommand(name: string, main: (args: string[]) => Promise<number> | number): Promise<void> {
  refuseDebugger();
  adoptSystemTapFolder();
  allowProgress();
  keepMemoryFlat();
  // A reader that closes the pipe early, such as head(1), is not a failure.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') return;
    process.stderr.write(`${name}: cannot write to standard output: ${error.message}\n`);
    process.exit(1);
  });
  // Exit at once. Otherwise Node.js would free its heap piece by piece first.
  process.once('beforeExit', () => process.exit());
  // This status remains if `main` fails, or never settles.
  process.exitCode = 1;
  try {
    process.exitCode = await main(process.argv.slice(2));
  } catch (error) {
    if (error instanceof EarlyAnswer) {
      process.stdout.write(error.message);
      process.exitCode = 0;
    } else {
      process.stderr.write(describeFailure(name, error));
    }
  }
}

/** On SIGUSR1 Node.js would open a debugger's port, through which any local user could act as this process. */
export function refuseDebugger(): void {
  process.on('SIGUSR1', () => undefined);
}

export function describeFailure(name: string, failure: unknown): string {
  const error = withTrueCause(failure);
  if (error instanceof TaplineError) return `${name}: ${error.message}\n${error.remedy ? `${error.remedy}\n` : ''}`;
  if (error instanceof Error && 'syscall' in error) return `${name}: ${error.message}\n`;
  const detail = error instanceof Error ? (error.stack ?? error.message) : String(error);
  return `${name}: internal error. This is a bug in Tapline: please report it with the text below.\n${detail}\n`;
}
