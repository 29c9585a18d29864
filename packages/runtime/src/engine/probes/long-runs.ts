// Which programs can take long over one run.
import type { ProgramSpec } from '@tapline/module/image';
import { attacherOf } from './attach/index.ts';

const CALL = 0x85;
const FOR_EACH_MAP_ELEMENT = 164;
/** A handler with a loop has a main function, a step and two functions that call it. */
const FEWEST_FUNCTIONS_WITH_LOOP = 4;

/** Going through an array once for each of its entries can take seconds. */
export function scans({ instructions }: ProgramSpec): boolean {
  const code = Buffer.from(instructions.buffer, instructions.byteOffset, instructions.length);
  for (let at = 0; at < code.length; at += 8) {
    if (code.readUInt16LE(at) === CALL && code.readInt32LE(at + 4) === FOR_EACH_MAP_ELEMENT) return true;
  }
  return false;
}

/** Whether a run of it may still be under way after its probe has come off. Removing a tracepoint's waits for none. */
export function mayOutlastProbe(spec: ProgramSpec): boolean {
  const hook = spec.attachments[0]?.hook;
  if (!hook || !attacherOf(hook).outlastsLink) return false;
  return spec.functions.length >= FEWEST_FUNCTIONS_WITH_LOOP || scans(spec);
}
