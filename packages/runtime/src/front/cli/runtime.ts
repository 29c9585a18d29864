// tapline-run, from its arguments to its exit status.
import { parseCommandLine, usageError } from '@tapline/base/cli';
import { logRefusal } from '../../holder/system-log.ts';
import { loadAndFollow } from '../caller/run-module.ts';
import { RUNTIME, type Settings } from './command.ts';
import { moduleNamed } from './operands.ts';

export async function runRuntime(args: string[]): Promise<number> {
  const settings: Settings = { run: {} };
  const operands = parseCommandLine(RUNTIME, args, settings);
  if (settings.waitSeconds !== undefined && settings.action?.long !== 'wait') {
    throw usageError('--timeout applies only to --wait', 'Write: tapline-run --wait NAME --timeout SECONDS');
  }
  const { action, run } = settings;
  if (run.metrics && action && action.short !== 'A') {
    throw usageError(`--metrics does not go with ${action.spelling}`, 'Give it when you load a module, or with -A.');
  }
  // These follow a run. The other actions have JSON of their own, or none.
  if (!action || action.short === 'A' || action.short === 'd') run.json = settings.json;
  try {
    return await (action?.perform ?? runNamedModule)(settings, operands);
  } catch (error) {
    if (run.json) (await import('../output/json-lines.ts')).printFailure(error, run);
    throw error;
  }
}

function runNamedModule(settings: Settings, operands: string[]): Promise<number> {
  const [module, ...assignments] = operands;
  if (module === undefined) throw usageError('no module was given', 'Name one: tapline-run NAME.tapl');
  return loadAndFollow(moduleToLoad(module), { ...settings.run, assignments });
}

/** A file that cannot be read never reaches the holder, which logs the other refusals. */
function moduleToLoad(operand: string): ReturnType<typeof moduleNamed> {
  try {
    return moduleNamed(operand);
  } catch (error) {
    logRefusal(process.getuid?.() ?? 0, error);
    throw error;
  }
}
