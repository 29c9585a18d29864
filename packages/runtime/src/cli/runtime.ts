// tapline-run, from its arguments to its exit status.
import { readModuleFile } from '@tapline/module';
import { parseCommandLine, usageError } from '@tapline/module/cli';
import { runModule } from '../caller/run-module.ts';
import { RUNTIME, type Settings } from './command.ts';

export function runRuntime(args: string[]): Promise<number> {
  const settings: Settings = { run: {} };
  const [module, ...assignments] = parseCommandLine(RUNTIME, args, settings);
  if (module === undefined) throw usageError('no module was given', 'Name one: tapline-run NAME.tapl');
  return runModule(readModuleFile(module), { ...settings.run, assignments });
}
