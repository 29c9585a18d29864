// The files that processes run code from. Each is opened as soon as it is mapped, because it may later be deleted or
// its container removed. It is closed when no process maps it, because an open file keeps its file system mounted.
import { closeSync, fstatSync, openSync, statSync, type BigIntStats } from 'node:fs';
import { attempt, withOpen } from '@tapline/base';
import { Elf } from '@tapline/debuginfo/elf';
import { openPlainFile, pathBytes, readAt, sourceOf, type Reader } from '../../kernel/host/open-file.ts';
import { type Region, codeRegions, pathThroughMapping, plainPath } from '../../kernel/host/proc.ts';
import { nowNs } from './events.ts';

const MOST_OPEN = 512;
const MOST_REMEMBERED = 4096;
const VDSO = '[vdso]';

export interface MappedFile {
  /** Unique for each file and content, and never reused. */
  readonly id: number;
  /** As its process saw it; a byte string. */
  readonly path: string;
  /** As it was when it was mapped. None for the vDSO, or a file that could not be found. */
  readonly stats?: BigIntStats;
  /** What to put before a path to reach a file beside this one, the likeliest first. */
  readonly roots: readonly string[];
  /** Reads from the file on demand, and throws if that has changed. Nothing if it is out of reach, or not ELF. */
  elf(): Elf | undefined;
}

/** Where a file was last seen. */
interface Origin {
  region: Region;
  /** The process, and then its parent, which may keep their container alive. */
  pids: number[];
}

const stampOf = ({ dev, ino, size, mtimeNs }: BigIntStats): string => `${dev} ${ino} ${size} ${mtimeNs}`;
const statOf = (path: string): BigIntStats | undefined =>
  attempt(() => statSync(pathBytes(path), { bigint: true, throwIfNoEntry: false }));
const rootsOf = ({ pids }: Origin): string[] => [...pids.map((pid) => `/proc/${pid}/root`), ''];

function routesTo(origin: Origin): string[] {
  const { region, pids } = origin;
  return [pathThroughMapping(pids[0] ?? 0, region), ...rootsOf(origin).map((root) => root + plainPath(region))];
}

const deviceOf = ({ dev }: BigIntStats): Region['device'] => [
  Number((dev >> 8n) & 0xfffn),
  Number((dev & 0xffn) | ((dev >> 12n) & 0xfff00n)),
];

function isSurelyBehind({ device, inode }: Region, stats: BigIntStats): boolean {
  return stats.ino === inode && deviceOf(stats).every((part, index) => part === device[index]);
}

/**
 * Whether this is the mapped file. On overlayfs and btrfs, `stat` reports a different device with major number 0, and
 * may set the inode's high bits.
 */
function isMappedFile(region: Region, stats: BigIntStats): boolean {
  return (
    isSurelyBehind(region, stats) || (deviceOf(stats)[0] === 0 && BigInt.asUintN(32, stats.ino ^ region.inode) === 0n)
  );
}

/** A new file can have the inode number of one that was just deleted. */
function isNewerThan(when: number, { mtimeMs, ctimeMs }: BigIntStats): boolean {
  return when > 0 && Math.min(Number(mtimeMs), Number(ctimeMs)) > Date.now() - (nowNs() - when) / 1e6 + 1;
}

function ownVdso(): Elf | undefined {
  const region = codeRegions('self')?.find(({ path }) => path === VDSO);
  if (!region) return undefined;
  return withOpen(
    openSync('/proc/self/mem', 'r'),
    (fd) => new Elf(readAt(fd, region.start, region.end - region.start)),
  );
}

class DiskFile implements MappedFile {
  fd: number | undefined;
  seenAt = 0;
  readonly path: string;

  constructor(
    readonly id: number,
    public origin: Origin,
    readonly stats: BigIntStats | undefined,
    private readonly open: (file: DiskFile) => void,
  ) {
    this.path = plainPath(origin.region);
  }

  get roots(): string[] {
    return rootsOf(this.origin);
  }

  elf(): Elf | undefined {
    const { stats } = this;
    return stats && attempt(() => new Elf(sourceOf(stats.size, () => this.descriptor())));
  }

  is(stats: BigIntStats | undefined): boolean {
    return stats !== undefined && this.stats !== undefined && stampOf(stats) === stampOf(this.stats);
  }

  private descriptor(): number {
    if (this.fd === undefined) this.open(this);
    if (this.fd !== undefined && this.is(fstatSync(this.fd, { bigint: true }))) return this.fd;
    throw new Error(`${this.path} has changed, or is gone`);
  }
}

export class MappedFiles {
  /** Called before closing a file that cannot be reopened. */
  onBeforeClose: ((file: MappedFile) => void) | undefined;
  /** Both hold the least recently mapped first. */
  private readonly known = new Map<string, DiskFile>();
  private readonly held = new Set<DiskFile>();
  private lastId = 0;
  private vdso: MappedFile | undefined;

  constructor(private readonly reader: Reader | undefined) {}

  /** Nothing for code that was made in memory. `when` is 0 if the time of the mapping is unknown. */
  find(region: Region, pids: number[], when: number): MappedFile | undefined {
    // A 32-bit process has another vDSO than ours.
    if (region.path === VDSO && region.start >= 2 ** 32) return (this.vdso ??= this.describeVdso());
    if (region.inode === 0n) return undefined;
    const origin = { region, pids };
    const stats = this.locate(origin, when);
    const key = `${stats ? stampOf(stats) : `${region.device.join()} ${region.inode}`} ${plainPath(region)}`;
    const file = this.known.get(key) ?? new DiskFile(++this.lastId, origin, stats, (closed) => this.hold(closed));
    this.known.delete(key);
    this.known.set(key, file);
    if (this.known.size > MOST_REMEMBERED) this.known.delete(this.known.keys().next().value ?? '');
    file.origin = origin;
    this.hold(file);
    return file;
  }

  /** Closes the files that have not been in use since the given time. */
  release(inUse: Set<MappedFile>, idleSince: number): void {
    for (const file of this.held) {
      if (inUse.has(file)) file.seenAt = nowNs();
      else if (file.seenAt < idleSince) this.letGo(file);
    }
  }

  close(): void {
    this.onBeforeClose = undefined;
    for (const file of this.held) this.letGo(file);
  }

  private describeVdso(): MappedFile {
    const elf = attempt(ownVdso);
    return { id: ++this.lastId, path: VDSO, roots: [''], elf: () => elf };
  }

  private locate(origin: Origin, when: number): BigIntStats | undefined {
    const { region } = origin;
    const fits = (stats: BigIntStats | undefined): boolean =>
      stats !== undefined && isMappedFile(region, stats) && !isNewerThan(when, stats);
    // Most files are where their path says, and a path through /proc costs several times as much.
    const here = statOf(plainPath(region));
    if (here && isSurelyBehind(region, here) && fits(here)) return here;
    for (const route of routesTo(origin)) {
      const stats = statOf(route);
      if (fits(stats)) return stats;
    }
    // While a file is held, no other can take its inode.
    return [...this.held].findLast(({ path, stats }) => path === plainPath(region) && fits(stats))?.stats;
  }

  private hold(file: DiskFile): void {
    for (const route of file.fd === undefined && file.stats ? routesTo(file.origin) : []) {
      const opened = openPlainFile(route, this.reader);
      if (opened && file.is(opened.stats)) {
        file.fd = opened.fd;
        break;
      }
      if (opened) closeSync(opened.fd);
    }
    if (file.fd === undefined) return;
    file.seenAt = nowNs();
    this.held.delete(file);
    this.held.add(file);
    const [oldest] = this.held;
    if (oldest && this.held.size > MOST_OPEN) this.letGo(oldest);
  }

  private letGo(file: DiskFile): void {
    this.held.delete(file);
    if (this.onBeforeClose && !routesTo(file.origin).some((route) => file.is(statOf(route)))) this.onBeforeClose(file);
    if (file.fd !== undefined) closeSync(file.fd);
    file.fd = undefined;
  }
}
