// A bounded folder of entries that any number of processes share without a lock. An entry is replaced whole and
// carries its own checksum, and each of 16 subfolders is trimmed by itself, so a write never scans the whole cache.
import { existsSync, readdirSync, readFileSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { attempt, isDraft, makeFolder, removeAbandonedDrafts, sha256, writeAtomically } from '@tapline/base';

const SHARDS = [...'0123456789abcdef'];
const CHECKSUM_LENGTH = 64;
const DEFAULT_MEGABYTES = 256;
const SHARD_ENTRIES = 4096 / SHARDS.length;
/** A shard is scanned at least this often, for what other processes have put there. */
const WRITES_BETWEEN_SCANS = 32;

export interface CacheTotals {
  removed: number;
  kept: number;
  bytes: number;
}

/** Cache failures are never errors: a failed read is a miss, and a failed write is dropped. */
export class FileCache {
  /** For each shard, what this process may still write there before it scans it again. */
  readonly #room = new Map<string, { entries: number; bytes: number }>();

  constructor(readonly folder: string) {}

  get(key: string): Buffer | undefined {
    if (!existsSync(this.#path(key))) return undefined;
    return attempt(() => {
      const file = readFileSync(this.#path(key));
      const body = file.subarray(CHECKSUM_LENGTH);
      if (file.toString('latin1', 0, CHECKSUM_LENGTH) !== checksum(key, body)) return undefined;
      attempt(() => utimesSync(this.#path(key), new Date(), new Date()));
      return body;
    });
  }

  put(key: string, body: Buffer): void {
    const shardBytes = this.#shardBytes();
    if (CHECKSUM_LENGTH + body.length > shardBytes) return;
    attempt(() => {
      const shard = join(this.folder, key.charAt(0));
      if (!existsSync(shard)) makeFolder(shard, 0o700);
      const file = Buffer.concat([Buffer.from(checksum(key, body)), body]);
      writeAtomically(this.#path(key), file, { mode: 0o600, disposable: true });
      this.#keepWithinLimit(shard, shardBytes, file.length);
    });
  }

  #keepWithinLimit(shard: string, shardBytes: number, addedBytes: number): void {
    const room = this.#room.get(shard);
    if (room && (room.entries -= 1) >= 0 && (room.bytes -= addedBytes) >= 0) return;
    const { bytes } = trim(shard, shardBytes, SHARD_ENTRIES - WRITES_BETWEEN_SCANS);
    this.#room.set(shard, { entries: WRITES_BETWEEN_SCANS, bytes: shardBytes - bytes });
  }

  /** Brings the whole cache within its limit. */
  clean(): CacheTotals {
    const shardBytes = this.#shardBytes();
    const shards = SHARDS.map((shard) => trim(join(this.folder, shard), shardBytes, SHARD_ENTRIES));
    const sum = (field: keyof CacheTotals): number => shards.reduce((total, shard) => total + shard[field], 0);
    return { removed: sum('removed'), kept: sum('kept'), bytes: sum('bytes') };
  }

  #path(key: string): string {
    return join(this.folder, key.charAt(0), key);
  }

  #shardBytes(): number {
    const path = join(this.folder, 'cache_mb_limit');
    const setting = (existsSync(path) && attempt(() => readFileSync(path, 'utf8').trim())) || '';
    return ((/^\d+$/.test(setting) ? Number(setting) : DEFAULT_MEGABYTES) * 1024 * 1024) / SHARDS.length;
  }
}

/** Removes the entries that were used longest ago, and the drafts of writers that died. */
function trim(shard: string, maxBytes: number, maxEntries: number): CacheTotals {
  const names = attempt(() => readdirSync(shard)) ?? [];
  if (names.some(isDraft)) removeAbandonedDrafts(shard);
  const files = names
    .filter((name) => !isDraft(name))
    .flatMap((name) => {
      const stats = statSync(join(shard, name), { throwIfNoEntry: false });
      return stats?.isFile() ? [{ path: join(shard, name), size: stats.size, usedAt: stats.mtimeMs }] : [];
    })
    .sort((a, b) => b.usedAt - a.usedAt);
  const totals = { removed: 0, kept: 0, bytes: 0 };
  for (const { path, size } of files) {
    if (totals.bytes + size > maxBytes || totals.kept >= maxEntries) {
      rmSync(path, { force: true });
      totals.removed++;
    } else {
      totals.kept++;
      totals.bytes += size;
    }
  }
  return totals;
}

function checksum(key: string, body: Buffer): string {
  return sha256(key + sha256(body));
}
