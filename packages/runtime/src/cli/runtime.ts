// tapline-run, from its arguments to its exit status.
import { parseCommandLine, usageError } from '@tapline/module/cli';
import { loadAndFollow } from '../caller/run-module.ts';
import { RUNTIME, type Settings } from './command.ts';
import { moduleNamed } from './operands.ts';

export async function runRuntime(args: string[]): Promise<number> {
  const settings: Settings = { run: {} };
  const operands = parseCommandLine(RUNTIME, args, settings);
  if (settings.waitSeconds !== undefined && settings.action?.long !== 'wait') {
    throw usageError('--timeout applies only to --wait', 'Write: tapline-run --wait NAME --timeout SECONDS');
  }
  if (settings.action) return settings.action.perform(settings, operands);
  if (settings.json) {
    throw usageError('--json does not apply to running a module', 'Run tapline-run --help to see where it does.');
  }
  const [module, ...assignments] = operands;
  if (module === undefined) throw usageError('no module was given', 'Name one: tapline-run NAME.tapl');
  return loadAndFollow(moduleNamed(module), { ...settings.run, assignments });
}
