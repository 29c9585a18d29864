// The instructions of the code that a recording holds, through objdump.
import { spawnSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { errorCode, makeScratchFolder } from '@tapline/base';
import type { CodeFunction } from '../recording/stacks.ts';

export interface Disassembly {
  /** By their offset in the function. */
  instructions: Map<number, { size: number; text: string }>;
  /** Why there are none. */
  obstacle?: string;
}

interface Piece {
  offset: number;
  bytes: Buffer;
}

const MACHINES = new Map([
  ['x86_64', { name: 'i386:x86-64', programs: ['objdump', 'x86_64-linux-gnu-objdump'] }],
  ['arm64', { name: 'aarch64', programs: ['objdump', 'aarch64-linux-gnu-objdump'] }],
]);

const LONGEST_INSTRUCTION = 15;

/** The recorded blocks, joined where they touch. */
function recordedPieces({ code, start }: CodeFunction): Piece[] {
  const blocks = Array.from(code, ([address, hex]) => ({
    offset: Number(address - start),
    bytes: Buffer.from(hex, 'hex'),
  }));
  const pieces: Piece[] = [];
  for (const block of blocks.sort((a, b) => a.offset - b.offset)) {
    const last = pieces.at(-1);
    if (last && last.offset + last.bytes.length === block.offset) last.bytes = Buffer.concat([last.bytes, block.bytes]);
    else pieces.push(block);
  }
  return pieces;
}

/** Decoding has to begin where an instruction is known to: at the function's start, or at a sample. */
function decodablePieces(code: CodeFunction, sampled: number[]): Piece[] {
  const starts = [0, ...sampled].sort((a, b) => a - b);
  const limit = code.size || (starts.at(-1) ?? 0) + LONGEST_INSTRUCTION;
  return recordedPieces(code).flatMap(({ offset, bytes }) => {
    const end = Math.min(offset + bytes.length, limit);
    const start = starts.find((candidate) => candidate >= offset && candidate < end);
    return start === undefined ? [] : [{ offset: start, bytes: bytes.subarray(start - offset, end - offset) }];
  });
}

export function disassemble(code: CodeFunction, sampled: number[], architecture: string): Disassembly {
  const instructions: Disassembly['instructions'] = new Map();
  const pieces = decodablePieces(code, sampled);
  if (pieces.length === 0)
    return { instructions, obstacle: 'No instructions: its code could not be read when it was recorded.' };
  const folder = makeScratchFolder();
  try {
    for (const { offset, bytes } of pieces) {
      writeFileSync(join(folder, 'code'), bytes);
      const listing = objdump(join(folder, 'code'), offset, architecture);
      if ('obstacle' in listing) return { instructions, ...listing };
      for (const [, at = '', encoding = '', text = ''] of listing.text.matchAll(
        /^ *([\da-f]+):\t([\da-f ]+)\t(.*)$/gm,
      )) {
        const size = encoding.replaceAll(' ', '').length / 2;
        // A piece can end in the middle of an instruction.
        if (!text.startsWith('.byte'))
          instructions.set(parseInt(at, 16), { size, text: text.replace(/\s+/g, ' ').trim() });
      }
    }
    return { instructions };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function objdump(file: string, offset: number, architecture: string): { text: string } | { obstacle: string } {
  const { name = architecture, programs = [] } = MACHINES.get(architecture) ?? {};
  let obstacle = 'Install objdump (binutils) to see the instructions.';
  for (const program of programs) {
    const args = [
      '-D',
      '-z',
      '-b',
      'binary',
      '-m',
      name,
      ...(architecture === 'x86_64' ? ['--insn-width=16'] : []),
      `--adjust-vma=${offset}`,
      file,
    ];
    const { status, stdout, error } = spawnSync(program, args, { encoding: 'utf8', maxBuffer: Infinity });
    if (status === 0) return { text: stdout };
    if (errorCode(error) !== 'ENOENT')
      obstacle = `This objdump does not read ${name}. Install ${programs.at(-1)} to see the instructions.`;
  }
  return { obstacle };
}
