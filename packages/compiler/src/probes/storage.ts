// Turns DWARF's formulas for where a variable is into IR.
import type { Storage, Term } from '@tapline/debuginfo/dwarf';
import type { Architecture } from '@tapline/module';
import type { Expression } from '@tapline/module/ir';
import { arithmetic, compareLongs, long } from '../tree/nodes.ts';
import { type AddressSpace, type Location, type TargetAccess, Unavailable } from './provider.ts';
import { MACHINES, savedRegisters } from './registers.ts';

interface StoredVariable {
  name: string;
  architecture: Architecture;
  space: AddressSpace;
  /** Where an address that the code was linked for is as it runs. */
  loaded(address: number): Expression;
}

function register({ architecture, name }: StoredVariable, number: number): Expression {
  const value = savedRegisters(architecture, 'other').register?.(MACHINES[architecture].dwarf[number] ?? '');
  if (value) return value;
  throw new Unavailable(`'$${name}' is in a floating-point register, which a probe cannot read`);
}

export function locateStorage(storage: Storage, variable: StoredVariable, access: TargetAccess): Location {
  const lower = (term: Term): Expression => {
    switch (term.op) {
      case 'constant':
        return long(term.value);
      case 'address':
        return variable.loaded(term.value);
      case 'register':
        return register(variable, term.number);
      case 'read':
        return access.read(variable.space, lower(term.address), term.size);
      case 'arithmetic':
        return arithmetic(lower(term.left), term.operator, lower(term.right));
      case 'compare':
        return compareLongs(lower(term.left), term.operator, lower(term.right));
      case 'conditional':
        return {
          op: 'conditional',
          condition: lower(term.condition),
          then: lower(term.then),
          otherwise: lower(term.otherwise),
        };
    }
  };
  switch (storage.kind) {
    case 'value':
      return { kind: 'value', value: lower(storage.value) };
    case 'memory':
      return { kind: 'memory', address: lower(storage.address) };
    case 'pieces':
      return {
        kind: 'pieces',
        pieces: storage.pieces.map(({ size, storage }) => ({
          size,
          locate: () => locateStorage(storage, variable, access),
        })),
      };
    case 'absent':
      throw new Unavailable(
        `'$${variable.name}' ${storage.reason}`,
        storage.reason.includes('thread-local')
          ? 'read it through a pointer that the program holds, with @cast'
          : 'probe another line, or build with less optimisation',
      );
  }
}
