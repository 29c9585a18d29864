import { closestName, TaplineError } from '@tapline/base';
import { dashRemedy, parseCommandLine, runCommand, usageError } from '@tapline/base/cli';
import { Manager } from './manage/actions.ts';
import { newInvocation, SERVER } from './manage/command.ts';
import { reportFailure } from './manage/exit-status.ts';

async function act(args: string[]): Promise<number> {
  if (args[0] === 'kernels') return (await import('./manage/kernels-action.ts')).runKernelsCommand(args.slice(1));
  const invocation = newInvocation((text) => process.stderr.write(`${SERVER.name}: ${text}\n`));
  const [action, ...operands] = parseCommandLine(SERVER, args, invocation);
  if (action === 'kernels') throw usageError('kernels has to come first', 'Put its options after it.');
  const form = action === 'certificate' ? operands.shift() : undefined;
  const [extra] = operands;
  if (extra !== undefined)
    throw usageError(`"${extra}" is not an option`, dashRemedy(extra) ?? 'Name a server with -n NICKNAME.');

  const manager = new Manager(invocation);
  switch (action) {
    case 'start':
      return manager.start();
    case 'stop':
      return manager.stop();
    case 'restart':
      return manager.restart({ onlyRunning: false });
    case 'condrestart':
    case 'try-restart':
      return manager.restart({ onlyRunning: true });
    case 'force-reload':
      return manager.forceReload();
    case 'status':
      return manager.status();
    case 'certificate': {
      const { runCertificateAction } = await import('./manage/certificate-action.ts');
      return runCertificateAction(form ?? 'show', invocation, manager.select());
    }
    default:
      throw unknownAction(action);
  }
}

function unknownAction(action: string | undefined): TaplineError {
  const actions = Object.keys(SERVER.actions ?? {});
  const closest = action && closestName(action, actions);
  return usageError(
    action ? `unknown action "${action}"` : 'no action is given',
    closest ? `Did you mean ${SERVER.name} ${closest}?` : `Use one of: ${actions.join(', ')}.`,
  );
}

await runCommand(SERVER.name, (args) =>
  act(args).catch((error: unknown) => {
    if (!(error instanceof TaplineError)) throw error;
    return reportFailure(error, args.includes('status') ? 'status' : undefined);
  }),
);
