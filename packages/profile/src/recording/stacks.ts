// A recording's stacks, and the functions that they pass through.
import { basename } from 'node:path';
import { FIRST_STACK, ROOT, type Entry, type Place } from './format.ts';

export interface CodeFunction {
  /** Its name, or for stripped code `FILE+0xSTART`. */
  label: string;
  file: string;
  buildId?: string;
  /** A `note` is a pseudo-frame that annotates the stack. */
  kind: 'user' | 'kernel' | 'note';
  start: bigint;
  size?: number;
  /** The bytes that were recorded around its samples, and its neighbours', by their address. */
  code: Map<bigint, string>;
}

export interface Frame {
  function: CodeFunction;
  address: bigint;
  source?: { file: string; line: number };
}

const KERNEL_ADDRESSES = 1n << 63n;

export const note = (text: string): Frame => ({
  function: { label: `[${text}]`, file: '', kind: 'note', start: 0n, code: new Map() },
  address: 0n,
});

const ROOT_FRAMES = new Map<number, Frame>([
  [ROOT.unfinished, note('unfinished')],
  [ROOT.lost, note('lost')],
]);

export class Stacks {
  readonly functions = new Map<string, CodeFunction>();
  private readonly places: Frame[] = [];
  private readonly codeOfFiles = new Map<string, Map<bigint, string>>();
  private readonly links: { caller: number; frame: Frame; root: number }[] = [];

  add(entry: Extract<Entry, ['place' | 'line' | 'code' | 'stack', ...unknown[]]>): boolean {
    if (entry[0] === 'place') return entry[1] === this.places.length && this.places.push(this.frameAt(entry[2])) > 0;
    const frame = this.places[entry[0] === 'stack' ? entry[3] : entry[1]];
    if (!frame) return false;
    if (entry[0] === 'line') frame.source = { file: entry[2], line: entry[3] };
    else if (entry[0] === 'code') frame.function.code.set(frame.address + BigInt(entry[2]), entry[3]);
    else if (entry[1] !== FIRST_STACK + this.links.length || !this.has(entry[2])) return false;
    else this.links.push({ caller: entry[2], frame, root: this.rootOf(entry[2]) });
    return true;
  }

  has(stack: number): boolean {
    return stack < FIRST_STACK + this.links.length;
  }

  rootOf(stack: number): number {
    return this.links[stack - FIRST_STACK]?.root ?? stack;
  }

  /** Outermost first. */
  frames(stack: number): Frame[] {
    const frames: Frame[] = [];
    for (let link; (link = this.links[stack - FIRST_STACK]); stack = link.caller) frames.push(link.frame);
    const root = ROOT_FRAMES.get(stack);
    if (root) frames.push(root);
    return frames.reverse();
  }

  private frameAt({ name, file = '', buildId, size, ...place }: Place): Frame {
    const [address, start] = [BigInt(place.address), place.start ?? place.address];
    const fileKey = JSON.stringify([file, buildId]);
    const key = JSON.stringify([fileKey, name, start]);
    let found = this.functions.get(key);
    if (!found) {
      const code = this.codeOfFiles.get(fileKey) ?? new Map<bigint, string>();
      const label = name ?? (file ? `${basename(file)}+${start}` : start);
      found = {
        label,
        file,
        buildId,
        kind: address >= KERNEL_ADDRESSES ? 'kernel' : 'user',
        start: BigInt(start),
        size,
        code,
      };
      this.codeOfFiles.set(fileKey, code);
      this.functions.set(key, found);
    }
    return { function: found, address };
  }
}
