// The runtime's part in unwinding user stacks: it supplies tables, and finishes the stacks that came before them.
import { findRule } from '@tapline/debuginfo/unwind';
import type { Architecture } from '@tapline/module';
import { FILE_KEY_SIZE, RULE_FLAGS, WALK, type KernelImage } from '@tapline/module/image';
import { isFileHook } from '@tapline/module/ir';
import type { Reader } from '../../kernel/host/open-file.ts';
import type { Mapping } from '../processes/address-space.ts';
import type { ProcessTracker } from '../processes/tracker.ts';
import { LikelyFiles } from './preload.ts';
import type { Tables } from './tables.ts';
import { Walk } from './walk.ts';

const ARCHITECTURE: Architecture = process.arch === 'arm64' ? 'arm64' : 'x86_64';
/** The share of table memory for preloading. The rest is for files that are found in stacks later. */
const MOST_PRELOADED = 0.5;

export class Unwinder {
  constructor(
    readonly tables: Tables,
    private readonly processes: ProcessTracker | undefined,
  ) {}

  preload(image: KernelImage, target: number | undefined, reader: Reader | undefined): void {
    const likely = new LikelyFiles(reader);
    try {
      const hooks = image.programs.flatMap(({ attachments }) => attachments.map(({ hook }) => hook));
      for (const path of new Set(hooks.flatMap((hook) => (isFileHook(hook) ? hook.path : [])))) {
        likely.addLinked(path);
      }
      const mapped = target ? (this.processes?.mappingsOf(target) ?? []).flatMap(({ file }) => file ?? []) : [];
      if (target && mapped.length > 0) likely.addCommand(target);
      for (const file of [...likely.found, ...mapped])
        if (this.tables.fullness < MOST_PRELOADED) this.tables.tableOf(file);
    } finally {
      likely.close();
    }
  }

  /** Whether this is where a signal's handler returns to. */
  isSignalReturn(pid: number, when: number, address: number): boolean {
    const mapping = this.processes?.locate(pid, address, when)?.mapping;
    const table = mapping?.file && this.tables.tableOf(mapping.file);
    const rule = table && findRule(table, address - 1 - mapping.start + mapping.offset);
    return ((rule?.flags ?? 0) & RULE_FLAGS.signal) !== 0;
  }

  /** Adds to `frames` from a `WALK` and its memory, and says whether they are all there. */
  finish(pid: number, when: number, frames: bigint[], bytes: Buffer): boolean {
    const walk = new Walk(bytes, ARCHITECTURE);
    const mappingAt = (address: number): Mapping | undefined => this.processes?.locate(pid, address, when)?.mapping;
    const key = Buffer.from(bytes.subarray(WALK.file, WALK.file + FILE_KEY_SIZE));
    const first = mappingAt(walk.address);
    this.tables.supply(key, first?.file);
    // The handler saw that the first address is in code.
    const { address: start } = walk;
    let mayHaveGaps = false;
    const reachedEnd = walk.finish(frames, (address) => {
      const mapping = mappingAt(address);
      if (!mapping) return address === start ? { start, end: start + 1, offset: 0, table: undefined } : undefined;
      const table = mapping.file && this.tables.tableOf(mapping.file);
      // Frame pointers can reach the outermost frame, and skip every frame of this file on the way.
      if (!table && mapping.file && this.tables.isAwaited(mapping.file)) mayHaveGaps = true;
      return { ...mapping, table };
    });
    return reachedEnd && !mayHaveGaps;
  }
}
