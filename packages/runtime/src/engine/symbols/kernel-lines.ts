// Source lines for kernel addresses, where the running kernel's debug file is installed or can be downloaded.
import { readFileSync } from 'node:fs';
import { release } from 'node:os';
import { buildIdAmong, buildIdPath, DEBUG_ROOT, hasDwarf, readNotes, type Elf } from '@tapline/debuginfo/elf';
import type { DebugFiles } from './debug-files.ts';
import { kernelTextStart } from './kernel.ts';
import type { LineTables } from './line-tables.ts';
import type { NamedRange } from './table.ts';

function findImage(files: DebugFiles): ReturnType<DebugFiles['among']> {
  const buildId = buildIdAmong(readNotes(readFileSync('/sys/kernel/notes'), 4));
  if (buildId === undefined) return undefined;
  const modules = `/lib/modules/${release()}`;
  const image = `/boot/vmlinux-${release()}`;
  const paths = [buildIdPath(buildId), DEBUG_ROOT + image, `${DEBUG_ROOT}${modules}/vmlinux`, image];
  return files.among([...paths, `${modules}/build/vmlinux`], buildId, hasDwarf);
}

/** KASLR shifts the whole kernel by one offset. Kernel modules are not covered. */
export function kernelSource(lines: LineTables, code: NamedRange, address: bigint): ReturnType<LineTables['lookUp']> {
  const start = kernelTextStart();
  if (code.owner !== undefined || start === undefined) return undefined;
  return lines.lookUp(
    'kernel',
    [''],
    findImage,
    (debug: Elf) => address - start + (debug.section('.text')?.address ?? 0n),
  );
}
