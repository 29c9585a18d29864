// Waits until every handler that is running now has finished.
import { closeSync } from 'node:fs';
import { Attributes, bpf, bpfInBackground } from './bpf.ts';
import { createMap, FIRST_INDEX } from './map.ts';

const ARRAY_OF_MAPS = 12;

/** The kernel returns from an update of a map of maps only when no program can still see the old value. */
export class Barrier {
  private readonly inner = createMap({ name: 'tapl_barrier', type: 'array', keySize: 4, valueSize: 4, entries: 1 }, 1);
  private readonly outer = bpf(
    'mapCreate',
    new Attributes().u32(0, ARRAY_OF_MAPS).u32(4, 4).u32(8, 4).u32(12, 1).u32(20, this.inner).name(28, 'tapl_barrier'),
  );

  private readonly update = new Attributes()
    .u32(0, this.outer)
    .pointer(8, FIRST_INDEX)
    .pointer(16, new Attributes().u32(0, this.inner).bytes);

  wait(): Promise<void> {
    return bpfInBackground('mapUpdate', this.update);
  }

  waitNow(): void {
    bpf('mapUpdate', this.update);
  }

  close(): void {
    closeSync(this.outer);
    closeSync(this.inner);
  }
}
