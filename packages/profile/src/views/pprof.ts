// A recording in pprof's format: gzip around profile.proto.
import { gzipSync } from 'node:zlib';
import type { CodeFunction, Frame } from '../recording/stacks.ts';
import { plain } from '../text.ts';
import { offCpuPaths, onCpuPaths, threadName, wakerName, wakerOf, type Path } from './paths.ts';
import type { Query, Selection } from './query.ts';

/** Numbers things from 1, in the order that they are first asked for. */
class Numbering<Key, Item> {
  readonly items: Item[] = [];
  private readonly ids = new Map<Key, number>();

  idOf(key: Key, make: (id: number) => Item): number {
    let id = this.ids.get(key);
    if (id === undefined) {
      this.ids.set(key, (id = this.ids.size + 1));
      this.items.push(make(id));
    }
    return id;
  }
}

export async function pprofOf(query: Query, { offCpu }: Selection): Promise<Uint8Array> {
  const { Profile, StringTable } = await import('pprof-format');
  const { profile, caveats } = query;
  const { frequency, startedAt } = profile.header;
  const stringTable = new StringTable();
  // pprof prints names to a terminal as they are.
  const text = (value: string): number => stringTable.dedup(plain(value));
  const type = (name: string, unit: string): { type: number; unit: number } => ({ type: text(name), unit: text(unit) });

  const mappings = new Numbering<string, object>();
  const functions = new Numbering<string, object>();
  const locations = new Numbering<Frame, object>();
  const mappingOf = ({ file, buildId = '' }: CodeFunction): number =>
    mappings.idOf(`${buildId} ${file}`, (id) => ({
      id,
      filename: text(file),
      buildId: text(buildId),
      hasFunctions: true,
    }));
  const locationOf = (frame: Frame): number =>
    locations.idOf(frame, (id) => {
      const { function: code, address, source } = frame;
      const [name, filename] = [text(code.label), text(source?.file ?? '')];
      const functionId = functions.idOf(`${name} ${filename}`, (id) => ({ id, name, systemName: name, filename }));
      return {
        id,
        mappingId: code.file ? mappingOf(code) : 0,
        address,
        line: [{ functionId, line: source?.line ?? 0 }],
      };
    });

  const period = Math.round(1e9 / frequency);
  const sampleOf = ({ thread, frames, weight, wait }: Path): object => {
    const waker = wait?.waker && wakerName(wakerOf(profile, wait.waker));
    const words = Object.entries({ thread: threadName(thread), state: wait?.state, waker });
    return {
      locationId: frames.map(locationOf).reverse(),
      value: wait ? [wait.times, 1000 * weight] : [weight, weight * period],
      label: [
        ...words.flatMap(([key, value]) => (value === undefined ? [] : [{ key: text(key), str: text(value) }])),
        ...Object.entries({ pid: thread.pid, tid: thread.tid }).map(([key, num]) => ({ key: text(key), num })),
      ],
    };
  };

  const time = type(offCpu ? 'off_cpu' : 'cpu', 'nanoseconds');
  const paths = (offCpu ? offCpuPaths(query) : onCpuPaths(query)).sort((a, b) => b.weight - a.weight);
  // pprof takes the first mapping for the program.
  const outermost = paths[0]?.frames[0]?.function;
  if (outermost?.file) mappingOf(outermost);
  const sample = paths.map(sampleOf);
  const encoded = new Profile({
    ...{ sample, sampleType: [type(offCpu ? 'events' : 'samples', 'count'), time] },
    ...{ mapping: mappings.items, location: locations.items, function: functions.items },
    ...{ periodType: time, period: offCpu ? 1 : period, comment: caveats.map(text), stringTable },
    timeNanos: BigInt(Date.parse(startedAt) || 0) * 1_000_000n,
    durationNanos: 1000 * profile.time,
  }).encode();
  return gzipSync(encoded);
}
