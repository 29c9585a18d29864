// Keeps the latest output of a run that nobody is attached to.
import { counted } from '@tapline/base';
import { notice } from '../engine/notices.ts';
import type { RunEvent } from '../protocol/messages.ts';

export type Recordable = Extract<RunEvent, { bytes: Uint8Array }>;

/** Small prints are joined up to this size, so that they cost little more than their bytes. */
const JOINED_BYTES = 16 * 1024;
const EVENT_OVERHEAD = 256;

/** Plain data, so that a run can move to another process. */
export interface Recording {
  events: Recordable[];
  bytes: number;
  droppedBytes: number;
}

const FULL =
  'because the flight recorder was full. Attach more often, or enlarge it with tapline -s or tapline-run -b.';

export class FlightRecorder {
  constructor(
    private readonly capacity: number,
    public recording: Recording = { events: [], bytes: 0, droppedBytes: 0 },
  ) {}

  record(event: Recordable): void {
    const { recording } = this;
    const { events } = recording;
    const last = events.at(-1);
    if (event.type === 'output' && last?.type === 'output' && last.bytes.length + event.bytes.length <= JOINED_BYTES) {
      last.bytes = Buffer.concat([last.bytes, event.bytes]);
    } else {
      events.push({ ...event });
    }
    recording.bytes += event.bytes.length;
    while (recording.bytes + events.length * EVENT_OVERHEAD > this.capacity) {
      const dropped = events.shift()?.bytes.length ?? 0;
      recording.bytes -= dropped;
      recording.droppedBytes += dropped;
    }
  }

  /** Returns and clears the kept events. If older output was dropped, a warning that ends in `why` comes first. */
  replay(why = FULL): Recordable[] {
    const { events, droppedBytes } = this.recording;
    this.recording = { events: [], bytes: 0, droppedBytes: 0 };
    if (droppedBytes === 0) return events;
    const loss = `Lost the oldest ${counted(droppedBytes, 'byte')} of output, ${why}`;
    return [notice('warning', loss, { unit: 'bytes', count: droppedBytes }), ...events];
  }
}
