// Where a program's variable is, in a process that may have loaded the program anywhere.
import { asByteString } from '@tapline/base';
import type { Storage } from '@tapline/debuginfo/dwarf';
import type { Expression } from '@tapline/module/ir';
import { fail, not, sequence, text, when } from '../../tree/nodes.ts';
import { offsetBy } from '../code.ts';
import { type Location, type TargetAccess, Unavailable } from '../provider.ts';
import { savedRegisters } from '../registers.ts';
import { locateStorage } from '../storage.ts';
import { runsProgram } from './conditions.ts';
import type { ProbedFile } from './probed-file.ts';

/** Where a handler stands, as far as a program's variables go. */
export interface StopPoint {
  probedFile: ProbedFile;
  /** The address that the thread is stopped at; `return` just after a function of the program; else `outside`. */
  at: number | 'return' | 'outside';
}

/** Where an address that the file was linked for is in the process, which may have loaded the file anywhere. */
function loadedAddress({ probedFile, at }: StopPoint, address: number, name: string, access: TargetAccess): Expression {
  const { architecture } = probedFile.target;
  const counter = savedRegisters(architecture, 'other').register?.('pc');
  if (typeof at === 'number' && counter) return offsetBy(counter, address - at);
  if (probedFile.isLibrary) {
    throw new Unavailable(
      `'$${name}' can be found only from a probe inside '${probedFile.path}'`,
      at === 'return' ? `take its address at the entry, with @entry(&$${name})` : 'probe one of its functions',
    );
  }
  const loaded = offsetBy(access.call('__program_code_start', []), address - probedFile.codeStart);
  if (at === 'return') return loaded;
  const message = text(`the current process does not run ${asByteString(probedFile.path)}`);
  return sequence([when(not(runsProgram(probedFile)(access)), fail(message))], loaded);
}

/** `name` is the variable's, for messages. */
export function locate(storage: Storage, stopPoint: StopPoint, name: string, access: TargetAccess): Location {
  const { architecture } = stopPoint.probedFile.target;
  const loaded = (address: number): Expression => loadedAddress(stopPoint, address, name, access);
  return locateStorage(storage, { name, architecture, space: 'user', loaded }, access);
}
