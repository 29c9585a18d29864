// Where to stop in a function so that its parameters can be read. Optimised code describes them from its first
// instruction. Other code describes only the stack slots that its prologue will copy them to.
import { type CType, plainType, sizeOfType } from '@tapline/debuginfo';
import type { Dwarf, DwarfVariable, FunctionInstance, Storage, Term } from '@tapline/debuginfo/dwarf';
import type { Architecture } from '@tapline/module';
import { MACHINES } from '../registers.ts';

const FLOATING_POINT_ARGUMENTS = 8;
/** A call on x86-64 pushes the return address below its arguments. */
const FIRST_STACK_ARGUMENT: Record<Architecture, bigint> = { x86_64: 8n, arm64: 0n };

function stackPointer(architecture: Architecture): Term & { op: 'register' } {
  return { op: 'register', number: MACHINES[architecture].dwarf.findIndex((name) => name.endsWith('sp')) };
}

function isNotYetFilled(variable: DwarfVariable, instance: FunctionInstance, architecture: Architecture): boolean {
  const storage = variable.role === 'parameter' && variable.staysPut ? variable.storage() : undefined;
  if (storage?.kind !== 'memory') return false;
  const { address } = storage;
  const [base, offset] =
    address.op === 'arithmetic' && address.right.op === 'constant'
      ? [address.left, address.right.value]
      : [address, 0n];
  const isCallers =
    instance.countsFromCaller &&
    base.op === 'register' &&
    base.number === stackPointer(architecture).number &&
    offset >= FIRST_STACK_ARGUMENT[architecture];
  return !isCallers;
}

function isScalar(type: CType): boolean {
  return ['void', 'integer', 'enum', 'pointer', 'float'].includes(plainType(type).kind) && (sizeOfType(type) ?? 0) <= 8;
}

/** Gives each parameter the place where the calling convention has it on entry. All are scalars. */
function asPassed(variables: DwarfVariable[], instance: FunctionInstance, architecture: Architecture): DwarfVariable[] {
  const machine = MACHINES[architecture];
  const registers = machine.arguments.map((name) => machine.dwarf.indexOf(name));
  let floats = 0;
  let stack = FIRST_STACK_ARGUMENT[architecture] - 8n;
  const next = (type: CType): Storage => {
    const isFloat = plainType(type).kind === 'float';
    if (isFloat && floats++ < FLOATING_POINT_ARGUMENTS) {
      return { kind: 'absent', reason: 'is in a floating-point register, which a probe cannot read' };
    }
    const number = isFloat ? undefined : registers.shift();
    if (number !== undefined) return { kind: 'value', value: { op: 'register', number } };
    const offset: Term = { op: 'constant', value: (stack += 8n) };
    return {
      kind: 'memory',
      address: { op: 'arithmetic', operator: '+', left: stackPointer(architecture), right: offset },
    };
  };
  return variables.map((variable) => {
    if (variable.role !== 'parameter') return variable;
    const passed = next(variable.type);
    return isNotYetFilled(variable, instance, architecture) ? { ...variable, storage: () => passed } : variable;
  });
}

function passesOnlyScalars(dwarf: Dwarf, instance: FunctionInstance, variables: DwarfVariable[]): boolean {
  const parameterTypes = variables.filter(({ role }) => role === 'parameter').map(({ type }) => type);
  return [dwarf.returnType(instance), ...parameterTypes].every(isScalar);
}

/**
 * The first instruction is the better place to stop, since nothing has run yet. So this gives a place only if a struct
 * is passed or returned, whose rules are many.
 */
export function endOfPrologue(
  dwarf: Dwarf,
  instance: FunctionInstance,
  architecture: Architecture,
): number | undefined {
  const variables = dwarf.variables(instance, instance.address);
  const isDescribed = !variables.some((variable) => isNotYetFilled(variable, instance, architecture));
  if (isDescribed || passesOnlyScalars(dwarf, instance, variables)) return undefined;
  const later = instance.rows().filter((row) => row.address > instance.address);
  return (later.find(({ endsPrologue }) => endsPrologue) ?? later.find(({ isStatement }) => isStatement))?.address;
}

/** At an address before the prologue. */
export function variablesAtEntry(
  dwarf: Dwarf,
  instance: FunctionInstance,
  address: number,
  architecture: Architecture,
): DwarfVariable[] {
  const variables = dwarf.variables(instance, address);
  if (!variables.some((variable) => isNotYetFilled(variable, instance, architecture))) return variables;
  if (passesOnlyScalars(dwarf, instance, variables)) return asPassed(variables, instance, architecture);
  const absent: Storage = { kind: 'absent', reason: 'is not yet in the place that debug information gives' };
  return variables.map((one) =>
    isNotYetFilled(one, instance, architecture) ? { ...one, storage: () => absent } : one,
  );
}
