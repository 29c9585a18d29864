// Where a Go function leaves its results. Its DWARF lists them among the parameters, with no place at the return.
import { type CType, plainType, POINTER_SIZE, sizeOfType } from '@tapline/debuginfo';
import type { Dwarf, DwarfVariable, FunctionInstance, Storage } from '@tapline/debuginfo/dwarf';
import type { Architecture } from '@tapline/module';
import { MACHINES } from '../../registers.ts';

const RESULT_REGISTERS: Record<Architecture, { integers: string[]; floats: number }> = {
  x86_64: { integers: 'rax rbx rcx rdi rsi r8 r9 r10 r11'.split(' '), floats: 15 },
  arm64: { integers: MACHINES.arm64.dwarf.slice(0, 16), floats: 16 },
};

interface Scalar {
  offset: number;
  size: number;
  isFloat: boolean;
}

const MOST_NESTED = 16;

/** What takes a register each. Nothing for a value that always goes on the stack, as an array of two or more does. */
function scalarsOf(declared: CType, offset = 0, depth = 0): Scalar[] | undefined {
  const type = plainType(declared);
  const size = sizeOfType(type) ?? 0;
  if (depth > MOST_NESTED || size > 32 * POINTER_SIZE) return undefined;
  if (size === 0) return [];
  if (type.kind === 'array') return type.count > 1 ? undefined : scalarsOf(type.element, offset, depth + 1);
  if ('members' in type) {
    const parts = type.members.map((member) => scalarsOf(member.type, offset + member.bitOffset / 8, depth + 1));
    return parts.every((part) => part !== undefined) ? parts.flat() : undefined;
  }
  if (!('name' in type) || !type.name.startsWith('complex')) return [{ offset, size, isFloat: type.kind === 'float' }];
  return [offset, offset + size / 2].map((start) => ({ offset: start, size: size / 2, isFloat: true }));
}

const absent = (reason: string): Storage => ({ kind: 'absent', reason });
const IN_FLOAT = absent('is in a floating-point register, which a probe cannot read');
const ON_STACK = absent('is returned on the stack, and a probe reads only the results that are in registers');

/** Each result as the function returns. One with no name is `return`, or by its position `return2` and so on. */
export function goResults(dwarf: Dwarf, instance: FunctionInstance, architecture: Architecture): DwarfVariable[] {
  const names = instance.resultNames();
  const usesRegisters = instance.producer.includes('regabi');
  const integers = [...RESULT_REGISTERS[architecture].integers];
  let { floats } = RESULT_REGISTERS[architecture];
  const place = (type: CType): Storage => {
    const scalars = usesRegisters ? scalarsOf(type) : undefined;
    const floatCount = scalars?.filter(({ isFloat }) => isFloat).length ?? 0;
    if (!scalars || floatCount > floats || scalars.length - floatCount > integers.length) return ON_STACK;
    floats -= floatCount;
    let end = 0;
    const pieces = scalars.flatMap(({ offset, size, isFloat }) => {
      const padding = offset > end ? [{ size: offset - end, storage: absent('is padding') }] : [];
      end = offset + size;
      if (isFloat) return [...padding, { size, storage: IN_FLOAT }];
      const number = MACHINES[architecture].dwarf.indexOf(integers.shift() ?? '');
      return [...padding, { size, storage: { kind: 'value', value: { op: 'register', number } } as const }];
    });
    return pieces.length === 1 && pieces[0] ? pieces[0].storage : { kind: 'pieces', pieces };
  };
  const results = dwarf.variables(instance, instance.address).filter(({ name }) => names.has(name));
  return results.map((result, index) => {
    const storage = place(result.type);
    const name = result.name.startsWith('~') ? `return${index > 0 ? index + 1 : ''}` : result.name;
    return { ...result, name, storage: () => storage };
  });
}
