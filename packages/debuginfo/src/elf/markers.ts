// The static probes (USDT) that sys/sdt.h leaves in a program.
import { Cursor } from '../bytes.ts';
import { malformed } from '../errors.ts';
import type { Elf } from './elf.ts';

export interface Marker {
  provider: string;
  name: string;
  address: bigint;
  /** Of the counter that tells the program to prepare the arguments. */
  semaphore?: bigint;
  arguments: MarkerArgument[];
}

export interface MarkerArgument {
  size: number;
  kind: 'signed' | 'unsigned' | 'float';
  /** Where it is, in the architecture's assembly language. */
  operand: string;
}

const NOTE_MARKER = 3;
/** A marker has up to 12, each an operand or two of assembly. */
const LONGEST_ARGUMENTS = 16_384;

function parseArguments(text: string): MarkerArgument[] {
  if (text.length > LONGEST_ARGUMENTS) throw malformed('ELF', "a marker's arguments have no end");
  // An operand of arm64's can hold a space, inside brackets.
  return [...text.matchAll(/(?:(-?)(\d+)(f?)@)?((?:\[[^[\]]*\]|\S)+)/g)].map(
    ([, minus, size = '8', float, operand = '']) => ({
      size: Number(size),
      kind: float ? 'float' : minus === '' ? 'unsigned' : 'signed',
      operand,
    }),
  );
}

export function readMarkers(elf: Elf): Marker[] {
  const base = elf.section('.stapsdt.base')?.address;
  const markers: Marker[] = [];
  for (const { owner, type, data } of elf.notes()) {
    if (owner !== 'stapsdt' || type !== NOTE_MARKER) continue;
    const cursor = new Cursor(data, 'ELF');
    const [address, notedBase, semaphore] = [cursor.word(), cursor.word(), cursor.word()];
    // Prelinking moves a file and leaves its notes as they were.
    const shift = base === undefined ? 0n : base - notedBase;
    markers.push({
      provider: cursor.string(),
      name: cursor.string(),
      address: address + shift,
      semaphore: semaphore === 0n ? undefined : semaphore + shift,
      arguments: parseArguments(cursor.string()),
    });
  }
  return markers;
}
