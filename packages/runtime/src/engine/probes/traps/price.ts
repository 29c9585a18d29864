// Measures what one hit of a uprobe costs here, on a file in memory that only this process has.
import { closeSync, writeSync } from 'node:fs';
import { closeAll } from '../../../kernel/bpf/bpf.ts';
import { hasUprobeBatches } from '../../../kernel/bpf/features.ts';
import { linkUprobes } from '../../../kernel/bpf/link.ts';
import { ATTACH_TYPES, loadProgram, PROGRAM_TYPES } from '../../../kernel/bpf/program.ts';
import { attachToEvent, openUprobe } from '../../../kernel/events/perf-event.ts';
import { cString, koffi, libcFunction } from '../../../kernel/libc/libc.ts';
import { testLoopOf, type InstructionKind } from './test-loops.ts';

/** The quickest round is the one that nothing interrupted. */
const ROUNDS = 24;
const TURNS = 32;
const MFD_CLOEXEC = 1;
const PROT_READ_AND_EXECUTE = 5;
const MAP_PRIVATE = 2;
/** r0 = 0; exit */
const DO_NOTHING = Buffer.from('b7000000000000009500000000000000', 'hex');

const createMemoryFile = libcFunction('memfd_create', 'int', ['void *', 'unsigned int']);
const mmap = libcFunction('mmap', 'intptr_t', ['intptr_t', 'size_t', 'int', 'int', 'int', 'long']);
const munmap = libcFunction('munmap', 'int', ['intptr_t', 'size_t']);

/** In nanoseconds. With `onReturn`, it is for the trap at the entry and the one at the return together. */
export async function measureTrap(kind: InstructionKind, onReturn: boolean): Promise<number> {
  const { code, entry } = testLoopOf(kind);
  const file = createMemoryFile(cString('tapline-trap'), MFD_CLOEXEC);
  const links: number[] = [];
  let address: number | undefined;
  try {
    writeSync(file, code);
    address = mmap(0, code.length, PROT_READ_AND_EXECUTE, MAP_PRIVATE, file, 0);
    const bare = timeOfTurn(address);
    links.push(plant(`/proc/self/fd/${file}`, entry, onReturn));
    return Math.max(0, timeOfTurn(address) - bare);
  } finally {
    await closeAll(links);
    if (address !== undefined) munmap(address, code.length);
    closeSync(file);
  }
}

function timeOfTurn(address: number): number {
  const type = koffi().proto('void', ['long']);
  let least = Infinity;
  for (let round = 0; round < ROUNDS; round++) {
    const startedAt = performance.now();
    koffi().call(BigInt(address), type, TURNS);
    least = Math.min(least, performance.now() - startedAt);
  }
  return (least * 1e6) / TURNS;
}

/** In the cheapest way that the kernel has. Gives the descriptor that keeps the probe there. */
function plant(path: string, offset: number, onReturn: boolean): number {
  const attachType = hasUprobeBatches() ? ATTACH_TYPES.uprobeMulti : undefined;
  const kind = { type: PROGRAM_TYPES.kprobe, attachType };
  const program = loadProgram({ name: 'tapl_price', instructions: DO_NOTHING }, kind);
  try {
    if (attachType) return linkUprobes(program, { path, onReturn }, [{ offset }], [0]);
    return attachToEvent(
      program,
      openUprobe({ kind: 'uprobe', path, offset, onReturn, pid: process.pid }, 0),
      undefined,
    );
  } finally {
    closeSync(program);
  }
}
