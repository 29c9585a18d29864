// Where a kernel function's parameters are as it starts, by the calling convention.
import { type CType, type FunctionType, plainType, sizeOfType } from '@tapline/debuginfo';
import type { Architecture } from '@tapline/module';
import { contextWord, offsetBy, variableIn } from '../code.ts';
import { type Location, type TargetVariable, Unavailable } from '../provider.ts';
import { MACHINES, savedRegisters } from '../registers.ts';

const MOST_FENTRY_PARAMETERS = 6;

const wordsIn = (type: CType): number => Math.ceil((sizeOfType(type) ?? 0) / 8);

const isScalar = (type: CType): boolean =>
  ['integer', 'enum', 'pointer'].includes(plainType(type).kind) && wordsIn(type) === 1;

export const returnsNothing = ({ returns }: FunctionType): boolean => plainType(returns).kind === 'void';

/** Whether every kernel can build an fentry trampoline for it. */
export function suitsFentry(type: FunctionType): boolean {
  const { parameters, returns, variadic } = type;
  if (variadic || parameters.length > MOST_FENTRY_PARAMETERS) return false;
  return parameters.every((parameter) => isScalar(parameter.type)) && (returnsNothing(type) || isScalar(returns));
}

export function fentryParameters({ parameters }: FunctionType): TargetVariable[] {
  return parameters.map(({ name, type }, index) => variableIn(contextWord(index), name, 'parameter', type));
}

export function kprobeParameters({ parameters, returns }: FunctionType, architecture: Architecture): TargetVariable[] {
  const { argument, register } = savedRegisters(architecture, 'entry');
  const onX86 = architecture === 'x86_64';
  const registers = MACHINES[architecture].arguments.length;
  // On x86-64 the address for a large result takes the first register, and the return address is on top of the stack.
  let nextRegister = Number(onX86 && wordsIn(returns) > 2);
  let nextOffset = onX86 ? 8 : 0;

  const place = (type: CType): Location | undefined => {
    const isLarge = wordsIn(type) > 2;
    const byReference = isLarge && !onX86;
    const words = byReference ? 1 : wordsIn(type);
    if (words <= 2 && nextRegister + words <= registers) {
      const value = argument?.(nextRegister);
      nextRegister += words;
      if (!value || words !== 1) return undefined;
      return byReference ? { kind: 'memory', address: value } : { kind: 'value', value };
    }
    if (!onX86) nextRegister = registers;
    const stack = register?.('sp');
    nextOffset += 8 * words;
    return stack && !byReference ? { kind: 'memory', address: offsetBy(stack, nextOffset - 8 * words) } : undefined;
  };

  return parameters.map(({ name, type }) => {
    const location = place(type);
    const locate = (): Location => {
      if (location) return location;
      throw new Unavailable(`'$${name}' is a struct that is passed in pieces`, 'read its words with long_arg()');
    };
    return { name, role: 'parameter', type, locate };
  });
}
