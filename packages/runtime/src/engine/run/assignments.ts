// The values that globals start with.
import { closestName, TaplineError } from '@tapline/base';
import { assignmentValue } from '@tapline/base/cli';
import { wrap, type Global, type Program } from '@tapline/module/ir';
import { kernelAddress } from '../../kernel/host/kernel-addresses.ts';
import type { Value } from '../interpreter/index.ts';

/** One item for each global: the script's initial value, or that of a `name=value`. */
export function initialValues(program: Program, assignments: string[]): (Value | undefined)[] {
  const values: (Value | undefined)[] = program.globals.map(({ initial, kernelSymbol }) =>
    kernelSymbol === undefined ? initial : wrap(kernelAddress(kernelSymbol)),
  );
  for (const assignment of assignments) {
    const [name, text] = assignmentValue(assignment, 'a global');
    const global = settableGlobal(program, name);
    values[program.globals.indexOf(global)] =
      global.type === 'long' ? longValue(name, text) : stringValue(name, text, program.limits.maxStringLength);
  }
  return values;
}

const refusal = (message: string, remedy: string): TaplineError => new TaplineError('bad-assignment', message, remedy);

function settableGlobal({ globals }: Program, name: string): Global {
  const settable = globals.filter((global) => global.settable);
  const found = settable.find((global) => global.name === name);
  if (found) return found;
  const names = settable.map((global) => global.name);
  const choices = names.length > 0 ? `These can be set: ${names.join(', ')}.` : 'It has no global that can be set.';
  if (globals.some((global) => global.name === name)) {
    throw refusal(`the global ${name} cannot be set: only a script's own numbers and strings can`, choices);
  }
  const closest = closestName(name, names);
  throw refusal(`the module has no global named ${name}`, closest ? `Did you mean ${closest}?` : choices);
}

/** Numbers are spelt as in a script: decimal, 0x for hexadecimal, or a leading 0 for octal. */
function longValue(name: string, text: string): bigint {
  const [, sign, digits] = /^([-+]?)(0[xX][\da-fA-F]+|0[0-7]*|[1-9]\d*)$/.exec(text) ?? [];
  const magnitude = digits === undefined ? undefined : BigInt(digits.replace(/^0(?=\d)/, '0o'));
  if (magnitude === undefined || magnitude > (sign === '-' ? 2n ** 63n : 2n ** 64n - 1n)) {
    throw refusal(`the global ${name} is a number, and "${text}" is not one`, 'Give a whole number of up to 64 bits.');
  }
  return wrap(sign === '-' ? -magnitude : magnitude);
}

function stringValue(name: string, text: string, size: number): string {
  const bytes = Buffer.from(text);
  if (bytes.length < size && !bytes.includes(0)) return bytes.toString('latin1');
  throw refusal(
    `the global ${name} holds up to ${size - 1} bytes with no NUL, and the value has ${bytes.length}`,
    'Shorten it, or build the module with a larger -DMAXSTRINGLEN.',
  );
}
