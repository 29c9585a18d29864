// Finds the places that the kernel will not probe. It looks at an instruction only as it plants a breakpoint, and if
// that is during an exec or an mmap, it keeps a refusal to itself. So the probes are first put on this process, which
// then maps the file as data, and sees where the breakpoints are.
import { constants, fstatSync, openSync, statSync } from 'node:fs';
import { attempt, withOpen } from '@tapline/base';
import { codeRegions } from '../../../kernel/host/proc.ts';
import { mapMemory } from '../../../kernel/libc/memory.ts';
import type { UprobeAttachment } from './plan.ts';
import type { ProgramSource } from './installer.ts';

const BREAKPOINT = process.arch === 'arm64' ? [0xa0, 0x00, 0x20, 0xd4] : [0xcc];

export const openProbedFile = (path: string): number => openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);

/** Not if this process runs the file's code, where a breakpoint would be a real one. */
export function allowsTrial(path: string): boolean {
  const ino = attempt(() => statSync(path, { bigint: true }).ino);
  return ino !== undefined && (codeRegions('self')?.every(({ inode }) => inode !== ino) ?? false);
}

/** `tried` must be attached to this process. Gives those that the kernel took, and refuses the others. */
export function passTrial(path: string, tried: UprobeAttachment[], programSource: ProgramSource): UprobeAttachment[] {
  const mapping = withOpen(openProbedFile(path), (fd) => mapMemory(fd, 0, fstatSync(fd).size, 'copy'));
  const bytes = new Uint8Array(mapping.memory);
  const isPlanted = tried.map(({ hook }) => BREAKPOINT.every((byte, index) => bytes[hook.offset + index] === byte));
  mapping.unmap();
  const refusal = Object.assign(new Error('no breakpoint was planted'), { code: 'ENOTSUPP' });
  for (const [index, attachment] of tried.entries()) if (!isPlanted[index]) programSource.refuse(attachment, refusal);
  return tried.filter((_, index) => isPlanted[index]);
}
