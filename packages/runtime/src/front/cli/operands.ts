// What the words after the options name.
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { usageError } from '@tapline/base/cli';
import { readModuleFile } from '@tapline/module';
import { isInstalled } from '../../holder/module-folder.ts';
import type { LoadRequest } from '../../protocol/messages.ts';

/** A bare name is looked for in the module folder, and then in the working folder. */
export function moduleNamed(operand: string): Pick<LoadRequest, 'bytes' | 'moduleName'> {
  // A wrapper that was written for SystemTap expects `-m NAME` to have made NAME.ko.
  const built = operand.replace(/\.ko$/, '.tapl');
  if (!existsSync(operand) && existsSync(built)) return { bytes: readModuleFile(built) };
  const isPath = operand.includes('/') || operand.endsWith('.tapl');
  if (!isPath && (isInstalled(operand) || !existsSync(operand))) return { moduleName: operand };
  return { bytes: readModuleFile(operand) };
}

export function onlyOperand(operands: string[], what: string, example: string): string {
  const [operand] = operands;
  if (operand !== undefined && operands.length === 1) return operand;
  throw usageError(
    operand === undefined ? `no ${what} was given` : `only one ${what} can be given`,
    `Write: ${example}`,
  );
}

/** A run can be named by its module's name or file, too. */
export function runNamed(operands: string[], option: string): string {
  return basename(onlyOperand(operands, 'run', `tapline-run ${option} NAME`))
    .replace(/\.(tapl|ko)$/, '')
    .replace(/[.-]/g, '_');
}
