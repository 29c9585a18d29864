// A Go function checks its stack as it starts, and the stack can move.
import { POINTER_SIZE } from '@tapline/debuginfo';
import type { MachineCode } from '@tapline/debuginfo/code';
import { SEGMENT_TYPE } from '@tapline/debuginfo/elf';
import type { Expression } from '@tapline/module/ir';
import { long } from '../../../tree/nodes.ts';
import { contextWord } from '../../code.ts';
import type { TargetAccess } from '../../provider.ts';
import { registerSlot } from '../../registers.ts';
import type { ProbedFile } from '../probed-file.ts';

const LONGEST_CHECK = 8;
/** It saves and restores every register that holds an argument. */
const LONGEST_GROWTH = 80;

/** The jump back to the entry, if the code at an address makes one call and then starts the function again. */
function retryFrom(code: MachineCode, from: number, entry: number): number | undefined {
  for (let address = from, count = 0, calls = 0; count < LONGEST_GROWTH; count++) {
    const { flow, size = 0, target } = code.decode(address) ?? {};
    if (flow === 'jump') return calls === 1 && target === entry ? address : undefined;
    if (flow === 'call') calls++;
    else if (flow !== 'next') break;
    address += size;
  }
  return undefined;
}

/** A function that finds its stack too small has it grown, and starts again. Past that check, it runs once. */
export function passStackCheck(code: MachineCode, entry: number): { address: number; retries: number[] } {
  const passed = { address: entry, retries: [] as number[] };
  for (let address = entry, count = 0; count < LONGEST_CHECK; count++) {
    const { flow, size = 0, target = 0 } = code.decode(address) ?? {};
    address += size;
    if (flow === 'next') continue;
    const retry = flow === 'branch' ? retryFrom(code, target, entry) : undefined;
    if (retry === undefined) break;
    passed.address = address;
    passed.retries.push(retry);
  }
  return passed;
}

/** The running goroutine. On x86-64, assembly may borrow its register, so a program's thread-local copy is read. */
export function currentGoroutine({ elf, isLibrary, target }: ProbedFile, access: TargetAccess): Expression {
  const { architecture } = target;
  if (architecture === 'arm64' || isLibrary) {
    return contextWord(registerSlot(architecture, architecture === 'arm64' ? 'x28' : 'r14') ?? 0);
  }
  const block = elf.segments().find(({ type }) => type === SEGMENT_TYPE.threadLocal);
  if (!block) return access.call('__thread_word', [long(-POINTER_SIZE)]);
  const variable = elf.symbols().find(({ name }) => name === 'runtime.tlsg');
  const alignment = Math.max(block.alignment, 1);
  const offset = Number(variable?.address ?? 0) - Math.ceil(block.memorySize / alignment) * alignment;
  return access.call('__thread_word', [long(offset)]);
}
