// Joins a main function and all that it reaches into one program.
import { allocate } from './allocate.ts';
import { slotsOf, type Instruction, type Item } from './instructions.ts';
import { dropIdleJumps, shortenJumps } from './jumps.ts';
import type { Label, VirtualFunction } from './operations.ts';
import { selectInstructions } from './select.ts';

export interface AssembledFunction extends Pick<VirtualFunction, 'name' | 'linkage' | 'parameterCount'> {
  items: Item[];
  callees: Set<string>;
  stackSize: number;
}

export interface LinkedProgram {
  instructions: Instruction[];
  /** Every place is counted in 8-byte slots. */
  functions: { slot: number; assembled: AssembledFunction }[];
  lines: { instruction: number; position: number }[];
  patchableSlot?: number;
}

export type FunctionFinder = (name: string) => AssembledFunction;

export function assemble(virtual: VirtualFunction): AssembledFunction {
  const allocation = allocate(virtual);
  const items = shortenJumps(dropIdleJumps(selectInstructions(allocation)));
  const callees = new Set<string>();
  for (const item of items) if ('code' in item && item.callee) callees.add(item.callee);
  const { name, linkage, parameterCount } = virtual;
  return { name, linkage, parameterCount, items, callees, stackSize: allocation.stackSize };
}

export function link(main: AssembledFunction, find: FunctionFinder): LinkedProgram {
  const reached = new Set([main]);
  for (const { callees } of reached) for (const name of callees) reached.add(find(name));

  const program: LinkedProgram = { instructions: [], functions: [], lines: [] };
  const slotOf = new Map<Label | string, number>();
  let slot = 0;
  const notePosition = (position: number): void => {
    if (program.lines.at(-1)?.instruction === slot) program.lines.pop();
    if (program.lines.at(-1)?.position !== position) program.lines.push({ instruction: slot, position });
  };
  for (const assembled of reached) {
    slotOf.set(assembled.name, slot);
    program.functions.push({ slot, assembled });
    notePosition(0);
    for (const item of assembled.items) {
      if ('label' in item) slotOf.set(item.label, slot);
      else if ('position' in item) notePosition(item.position);
      else {
        if (item.patchable) program.patchableSlot = slot;
        // A subprogram is linked into many programs, and where its callees are differs in each.
        program.instructions.push(item.callee ? { ...item } : item);
        slot += slotsOf(item);
      }
    }
  }

  slot = 0;
  for (const instruction of program.instructions) {
    const destination = instruction.target ?? instruction.callee;
    if (destination) instruction[instruction.target ? 'offset' : 'imm'] = (slotOf.get(destination) ?? NaN) - slot - 1;
    slot += slotsOf(instruction);
  }
  return program;
}
