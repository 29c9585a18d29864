// What a shell can offer for an option's value, going by what the help calls it.
import type { ListedOption } from './tables.ts';

export type ValueKind = 'file' | 'folder' | 'command' | 'process' | 'user';

const KINDS: Record<string, ValueKind> = {
  FILE: 'file',
  KERNEL: 'file',
  MODULE: 'file',
  DIR: 'folder',
  COMMAND: 'command',
  PID: 'process',
  USER: 'user',
};

export const kindOf = ({ value }: ListedOption): ValueKind | undefined => KINDS[value ?? ''];

export const quoted = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;
