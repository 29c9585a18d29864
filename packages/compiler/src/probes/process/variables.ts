// What a handler in a program can see: parameters, locals, the result, and globals.
import { type CType, namedMembers, plainType, sizeOfType } from '@tapline/debuginfo';
import type { DwarfVariable, FunctionInstance } from '@tapline/debuginfo/dwarf';
import { didYouMean } from '../../diagnostics/index.ts';
import { type ProbeContext, type TargetVariable, Unavailable } from '../provider.ts';
import { savedRegisters } from '../registers.ts';
import { matchesFile } from '../source-pattern.ts';
import { locate, type StopPoint } from './variable-locations.ts';

export function targetVariable(variable: DwarfVariable, stopPoint: StopPoint): TargetVariable {
  const { name, role, type } = variable;
  return { name, role, type, space: 'user', locate: (access) => locate(variable.storage(), stopPoint, name, access) };
}

/** Takes `NAME` or `NAME@FILE`. A static variable of the file that `from` is in hides those of other files. */
export function findGlobal(
  spelling: string,
  stopPoint: StopPoint,
  from?: FunctionInstance,
): TargetVariable | undefined {
  const [name = '', file] = spelling.split('@', 2);
  const instead = ', or read what the registers hold with ulong_arg(N) and returnval()';
  const globals = stopPoint.probedFile.requireDwarf(`'$${name}'`, instead).globals(name, from);
  const global =
    file === undefined
      ? globals[0]
      : globals
          .filter(({ files }) => files.some((path) => matchesFile(file, path)))
          .sort((a, b) => (a.files[0]?.length ?? 0) - (b.files[0]?.length ?? 0))[0];
  if (global || globals.length === 0) return global && targetVariable(global, stopPoint);
  const files = globals.flatMap(({ files }) => files.slice(0, 1));
  throw new Unavailable(
    `'${file}' has no variable '${name}'`,
    didYouMean(file ?? '', files) ?? `it is in ${files.join(', ')}`,
  );
}

function isInResultRegister(type: CType): boolean {
  const plain = plainType(type);
  if (plain.kind === 'float' || (sizeOfType(plain) ?? 0) > 8) return false;
  return (
    !('members' in plain) ||
    namedMembers(plain).every((member) => ['integer', 'enum', 'pointer'].includes(plainType(member.type).kind))
  );
}

/** Nothing for a function that returns nothing. */
export function resultVariable(type: CType, { probedFile }: StopPoint): TargetVariable[] {
  if (plainType(type).kind === 'void') return [];
  const locateResult: TargetVariable['locate'] = () => {
    const value = savedRegisters(probedFile.target.architecture, 'return').result?.();
    if (value && isInResultRegister(type)) return { kind: 'value', value };
    throw new Unavailable("'$return' is not in the one register that a probe reads results from");
  };
  return [{ name: 'return', role: 'return', type, locate: locateResult }];
}

export function contextAt(
  stopPoint: StopPoint,
  moment: 'entry' | 'return' | 'other',
  instance: FunctionInstance | undefined,
  listVariables: () => TargetVariable[],
): ProbeContext {
  const { probedFile } = stopPoint;
  let variables: TargetVariable[] | undefined;
  return {
    space: 'user',
    variables: () => (variables ??= listVariables()),
    findGlobal: (name) => findGlobal(name, stopPoint, instance),
    types: () => probedFile.dwarf,
    stopPoint,
    ...savedRegisters(probedFile.target.architecture, moment),
  };
}
