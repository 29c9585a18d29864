// Names for addresses in a process, from the symbol tables of the files that it has mapped.
import { readFileSync } from 'node:fs';
import { Elf, type Segment } from '@tapline/debuginfo/elf';
import { hex, SymbolTable } from './table.ts';

/** Processes come and go for as long as a run lasts, so only the latest are remembered. */
const MOST_REMEMBERED = 256;

interface Mapping {
  start: bigint;
  end: bigint;
  offset: bigint;
  /** The device and inode. */
  identity: string;
  path: string;
}

interface MappedFile {
  segments: readonly Segment[];
  symbols: SymbolTable;
}

const processes = new Map<number, Mapping[]>();
const files = new Map<string, MappedFile | undefined>();

function remember<Key, Value>(cache: Map<Key, Value>, key: Key, value: Value): Value {
  if (cache.size >= MOST_REMEMBERED) cache.delete(cache.keys().next().value as Key);
  cache.set(key, value);
  return value;
}

/** The process may be gone, and a file may be anything. The address is then shown as it is. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Only code: a mapping of data may be of a device, or of a file of any size. */
function readMappings(pid: number): Mapping[] {
  const lines = readFileSync(`/proc/${pid}/maps`, 'latin1').matchAll(/^(\w+)-(\w+) ..x. (\w+) (\S+ \d+) +(\/.*)$/gm);
  return Array.from(lines, ([, start, end, offset, identity = '', path = '']) => ({
    start: BigInt(`0x${start}`),
    end: BigInt(`0x${end}`),
    offset: BigInt(`0x${offset}`),
    identity,
    path,
  }));
}

/** Through the mapping itself, which holds for a file that is deleted or in a container. */
function readFile(pid: number, { start, end, path }: Mapping): MappedFile {
  const elf = new Elf(readFileSync(`/proc/${pid}/map_files/${start.toString(16)}-${end.toString(16)}`));
  const named = elf.symbols().filter(({ section, size }) => section !== 0 && size > 0);
  const ranges = named.map(({ address, size, name }) => ({ start: address, size: BigInt(size), name, owner: path }));
  return { segments: elf.segments().filter(({ executable }) => executable), symbols: new SymbolTable(ranges) };
}

export function userSymbol(pid: number, address: bigint): string {
  const holds = ({ start, end }: Mapping): boolean => start <= address && address < end;
  const mapping =
    processes.get(pid)?.find(holds) ?? attempt(() => remember(processes, pid, readMappings(pid)))?.find(holds);
  if (!mapping) return hex(address);
  const file =
    files.get(mapping.identity) ??
    remember(
      files,
      mapping.identity,
      attempt(() => readFile(pid, mapping)),
    );
  const offset = Number(address - mapping.start + mapping.offset);
  const segment = file?.segments.find(
    (candidate) => offset >= candidate.offset && offset < candidate.offset + candidate.fileSize,
  );
  const described = segment && file?.symbols.describe(segment.address + BigInt(offset - segment.offset));
  return described ?? `${hex(address)} [${mapping.path}]`;
}
