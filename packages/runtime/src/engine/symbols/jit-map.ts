// Names for JIT code, from the /tmp/perf-PID.map that the JIT compiler appends to. A line is `START SIZE name`, with
// both numbers in hexadecimal.
import { withOpen } from '@tapline/base';
import { openPlainFile, readAt, type OpenFile, type Reader } from '../../kernel/host/open-file.ts';
import type { AddressSpace } from '../processes/address-space.ts';
import { nowNs } from '../processes/events.ts';
import type { Description } from './describe.ts';

type Code = NonNullable<Description['code']>;

const LINE = /^(?:0x)?([\da-f]{1,16}) +(?:0x)?([\da-f]{1,8}) (.+)$/is;
/** Code is filed under each block that it touches. */
const BLOCK = 4096;
const LARGEST_CODE = 2 ** 24;
/** Of a larger file, only the end is read. */
const MOST_BYTES = 32 * 2 ** 20;
const ENTRY_BYTES = 150;
/** File times come from a coarse clock. */
const CLOCK_SLACK_MS = 50;

export class JitMap {
  /** Roughly the memory that it takes. */
  bytes = ENTRY_BYTES;
  private readonly blocks = new Map<number, Code[]>();
  private inode: bigint | undefined;
  private position = 0;
  private readAt = -1;

  constructor(
    private readonly space: AddressSpace,
    private readonly reader: Reader | undefined,
  ) {}

  /** Where code was replaced, the later line wins. */
  at(address: bigint, when: number): Code | undefined {
    const find = (): Code | undefined =>
      this.blocks
        .get(Math.floor(Number(address) / BLOCK))
        ?.findLast(({ start, size }) => start <= address && address < start + BigInt(size));
    if (when === 0 || when > this.readAt || !find()) this.update();
    return find();
  }

  update(): void {
    this.readAt = nowNs();
    const file = this.open();
    if (file) withOpen(file.fd, () => this.isItsOwn(file) && this.readOn(file));
  }

  /** Once a process has gone, its parent may still be in the same container. */
  private open(): OpenFile | undefined {
    const { pid, parent, identity, until } = this.space;
    const innerPid = identity?.innerPid ?? pid;
    const roots = [
      ...(until === Infinity ? [`/proc/${pid}/root`] : []),
      innerPid === pid ? '' : `/proc/${parent}/root`,
    ];
    for (const root of roots) {
      const file = openPlainFile(`${root}/tmp/perf-${innerPid}.map`, this.reader, false);
      if (file) return file;
    }
    return undefined;
  }

  /** Anyone can write to /tmp, and an earlier process may have had the pid. */
  private isItsOwn({ stats }: OpenFile): boolean {
    const startedMs = Date.now() - (nowNs() - this.space.from) / 1e6;
    return [0, this.space.identity?.uid].includes(Number(stats.uid)) && stats.mtimeMs >= startedMs - CLOCK_SLACK_MS;
  }

  private readOn({ fd, stats }: OpenFile): void {
    const size = Number(stats.size);
    if (stats.ino !== this.inode || size < this.position || this.bytes > 4 * MOST_BYTES) {
      [this.inode, this.position, this.bytes] = [stats.ino, 0, ENTRY_BYTES];
      this.blocks.clear();
    }
    const start = Math.max(this.position, size - MOST_BYTES);
    const text = readAt(fd, start, size - start).toString('latin1');
    // The last line may still be half written, and after a jump the first is not whole.
    const lines = text.split('\n').slice(start > this.position ? 1 : 0, -1);
    this.position = start + text.lastIndexOf('\n') + 1;
    for (const line of lines) if (this.bytes <= 8 * MOST_BYTES) this.add(line);
  }

  private add(line: string): void {
    const [, start = '', size = '', name] = LINE.exec(line) ?? [];
    const [first, length] = [parseInt(start, 16), parseInt(size, 16)];
    if (name === undefined || length > LARGEST_CODE || !Number.isSafeInteger(first + length)) return;
    const code = { name, start: BigInt(first), size: length };
    this.bytes += ENTRY_BYTES + line.length;
    for (let block = Math.floor(first / BLOCK); block * BLOCK < first + length; block++) {
      if (!this.blocks.get(block)?.push(code)) this.blocks.set(block, [code]);
      this.bytes += 16;
    }
  }
}
