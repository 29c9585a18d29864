// Turns the formulas that say where a program's variable is into IR.
import type { Storage, Term } from '@tapline/debuginfo/dwarf';
import type { Expression } from '@tapline/module/ir';
import { long, sequence } from '../../tree/nodes.ts';
import { arithmetic, compareLongs, not, offsetBy, text } from '../code.ts';
import { type Location, type TargetAccess, Unavailable } from '../provider.ts';
import { MACHINES, savedRegisters } from '../registers.ts';
import type { Program } from './program.ts';
import { asByteString, runsProgram } from './subject.ts';

/** Where a handler stands, as far as a program's variables go. */
export interface Standpoint {
  program: Program;
  /** The address that the thread is stopped at; `return` just after a function of the program; else `outside`. */
  at: number | 'return' | 'outside';
}

function register({ program }: Standpoint, number: number, name: string): Expression {
  const { architecture } = program.target;
  const value = savedRegisters(architecture, 'other').register?.(MACHINES[architecture].dwarf[number] ?? '');
  if (value) return value;
  throw new Unavailable(`'$${name}' is in a floating-point register, which a probe cannot read`);
}

/** Where an address that the file was linked for is in the process, which may have loaded the file anywhere. */
function loadedAddress({ program, at }: Standpoint, address: number, name: string, access: TargetAccess): Expression {
  const { architecture } = program.target;
  const counter = savedRegisters(architecture, 'other').register?.('pc');
  if (typeof at === 'number' && counter) return offsetBy(counter, address - at);
  if (program.isLibrary) {
    throw new Unavailable(
      `'$${name}' can be found only from a probe inside '${program.path}'`,
      at === 'return' ? `take its address at the entry, with @entry(&$${name})` : 'probe one of its functions',
    );
  }
  const codeStart = Number(program.elf.segments().find(({ executable }) => executable)?.address ?? 0);
  const loaded = offsetBy(access.call('__program_code_start', []), address - codeStart);
  if (at === 'return') return loaded;
  const message = text(`the current process does not run ${asByteString(program.path)}`);
  return sequence(
    [{ op: 'if', condition: not(runsProgram(program)(access)), then: [{ op: 'fail', message }], otherwise: [] }],
    loaded,
  );
}

/** `name` is the variable's, for messages. */
export function locate(storage: Storage, standpoint: Standpoint, name: string, access: TargetAccess): Location {
  const lower = (term: Term): Expression => {
    switch (term.op) {
      case 'constant':
        return long(term.value);
      case 'address':
        return loadedAddress(standpoint, term.value, name, access);
      case 'register':
        return register(standpoint, term.number, name);
      case 'read':
        return access.read('user', lower(term.address), term.size);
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
          locate: () => locate(storage, standpoint, name, access),
        })),
      };
    case 'absent':
      throw new Unavailable(
        `'$${name}' ${storage.reason}`,
        'probe another line, or build the program with less optimisation',
      );
  }
}
