// Reads /proc/kallsyms. The symbols of eBPF programs come after the kernel's and its modules', and the kernel finds each
// by walking their list from its start. With some thousands of programs on the host, reading them all takes minutes.
import { openSync, readSync } from 'node:fs';
import { isOutOfFiles, withOpen } from '@tapline/base';

const PROGRAM_MARK = '\t[bpf]\n';
/** The kernel gives about a page of whole lines at a time. */
const READ_BYTES = 4096;

export interface KernelSymbolList {
  /** Empty if it cannot be read. */
  text: string;
  /** There were too many symbols of eBPF programs, so all of those are left out. */
  lacksPrograms: boolean;
}

export function readKernelSymbolList(mostOfPrograms = 0, path = '/proc/kallsyms'): KernelSymbolList {
  try {
    return withOpen(openSync(path, 'r'), (fd) => readUpTo(fd, mostOfPrograms));
  } catch (error) {
    if (isOutOfFiles(error)) throw error;
    return { text: '', lacksPrograms: false };
  }
}

function readUpTo(fd: number, mostOfPrograms: number): KernelSymbolList {
  const buffer = Buffer.allocUnsafe(READ_BYTES);
  const pieces: string[] = [];
  let [programs, unfinished] = [0, ''];
  for (let size; programs <= mostOfPrograms && (size = readSync(fd, buffer)) > 0;) {
    const piece = unfinished + buffer.toString('latin1', 0, size);
    const lines = piece.slice(0, piece.lastIndexOf('\n') + 1);
    unfinished = piece.slice(lines.length);
    pieces.push(lines);
    if (lines.includes(PROGRAM_MARK)) programs += lines.split(PROGRAM_MARK).length - 1;
  }
  const text = pieces.join('');
  if (programs <= mostOfPrograms) return { text, lacksPrograms: false };
  return { text: text.slice(0, text.lastIndexOf('\n', text.indexOf(PROGRAM_MARK)) + 1), lacksPrograms: true };
}
