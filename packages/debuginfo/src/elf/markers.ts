// The static probes (USDT) that sys/sdt.h leaves in a program.
import { Cursor } from '../bytes.ts';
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

function parseArguments(text: string): MarkerArgument[] {
  // An operand of arm64's can hold a space, inside brackets.
  return [...text.matchAll(/(?:(-?)(\d+)(f?)@)?((?:\[[^\]]*\]|\S)+)/g)].map(
    ([, minus, size = '8', float, operand = '']) => ({
      size: Number(size),
      kind: float ? 'float' : minus === '' ? 'unsigned' : 'signed',
      operand,
    }),
  );
}

export function readMarkers(elf: Elf): Marker[] {
  const base = elf.section('.stapsdt.base')?.address;
  return elf
    .notes()
    .filter(({ owner, type }) => owner === 'stapsdt' && type === NOTE_MARKER)
    .map(({ data }) => {
      const cursor = new Cursor(data, 'ELF');
      const [address, notedBase, semaphore] = [cursor.word(), cursor.word(), cursor.word()];
      // Prelinking moves a file and leaves its notes as they were.
      const shift = base === undefined ? 0n : base - notedBase;
      return {
        provider: cursor.string(),
        name: cursor.string(),
        address: address + shift,
        semaphore: semaphore === 0n ? undefined : semaphore + shift,
        arguments: parseArguments(cursor.string()),
      };
    });
}
