// What `-p3` shows: where each handler and global went, and the instructions beside their source lines.
import type { KernelImage, Storage } from '@tapline/module/image';
import type { Handler, Position, Program } from '@tapline/module/ir';
import { item } from '../tree/walk.ts';
import { disassemble } from './bpf/disassemble.ts';
import { slotsOf } from './bpf/instructions.ts';
import type { LinkedProgram } from './bpf/link.ts';

type SourceLine = (at: Position) => string | undefined;

const STORAGE_TEXTS: Record<Storage['kind'], string> = {
  runtime: 'in the runtime',
  cell: 'shared, in the control block',
  shared: 'shared, in a hash map',
  banked: 'in the runtime, added to through two per-CPU maps',
};

function describe({ sites, at }: Handler): string {
  const more = sites.length > 1 ? ` and ${sites.length - 1} more` : '';
  return `probe ${item(sites, 0).facts.pp}${more} (${at.file}:${at.line})`;
}

export function listPlacement(runtime: Program, image?: KernelImage): string {
  const globals = runtime.globals.flatMap(({ name, perHandler }, index) =>
    perHandler ? [] : [`global ${name}: ${STORAGE_TEXTS[image?.storage[index]?.kind ?? 'runtime']}\n`],
  );
  const interpreted = runtime.handlers.filter((_, index) => !image?.programs.some(({ handler }) => handler === index));
  return [...globals, ...interpreted.map((handler) => `${describe(handler)}: interpreted by the runtime\n`)].join('');
}

export function listImage(
  image: KernelImage,
  linked: LinkedProgram[],
  kernel: Program,
  sourceLine: SourceLine,
): string {
  const maps = image.maps.map(({ name, type, keySize, valueSize, entries, entriesPerCpu }) => {
    if (type === 'ringBuffer') return `map ${name}: ring buffer of ${entries} bytes\n`;
    return `map ${name}: ${type}, ${entries}${entriesPerCpu ? ' for each CPU' : ''} of ${keySize} + ${valueSize} bytes\n`;
  });
  const programs = linked.map((program, index) => {
    const title = `\n${describe(item(kernel.handlers, index))}: ${program.instructions.length} instructions\n`;
    return title + listProgram(program, image, sourceLine);
  });
  return [...maps, ...programs].join('');
}

function listProgram(program: LinkedProgram, { maps, positions }: KernelImage, sourceLine: SourceLine): string {
  const mapNames = maps.map(({ name }) => name);
  const starts = new Map(program.functions.map(({ slot, assembled }) => [slot, assembled.name]));
  const lines = new Map(program.lines.map(({ instruction, position }) => [instruction, positions[position - 1]]));
  let text = '';
  let shown = '';
  let slot = 0;
  for (const instruction of program.instructions) {
    if (starts.has(slot)) text += `${starts.get(slot)}:\n`;
    const at = lines.get(slot);
    const comment = at ? `  ; ${at.file}:${at.line}: ${sourceLine(at)?.trim() ?? ''}\n` : shown;
    if (comment !== shown) text += shown = comment;
    text += `${String(slot).padStart(7)}: ${disassemble(instruction, slot, mapNames)}\n`;
    slot += slotsOf(instruction);
  }
  return text;
}
