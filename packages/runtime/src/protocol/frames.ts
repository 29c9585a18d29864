// Messages as bytes.
//
//   "TR" | u8 0 | u8 1 if the message has `bytes` | u32 size of the JSON | u32 size of the bytes | JSON | bytes
import { parseObject } from '@tapline/base';
import { protocolFault } from './failure.ts';

const MAGIC = Buffer.from('TR\0');
const HEADER_SIZE = 12;
const LARGEST_JSON = 16 * 2 ** 20;

export function encodeFrame({ bytes, ...fields }: { type: string; bytes?: Uint8Array }): Uint8Array[] {
  const json = Buffer.from(JSON.stringify(fields));
  const header = Buffer.alloc(HEADER_SIZE);
  MAGIC.copy(header);
  header.writeUInt8(bytes ? 1 : 0, 3);
  header.writeUInt32LE(json.length, 4);
  header.writeUInt32LE(bytes?.length ?? 0, 8);
  return [Buffer.concat([header, json]), ...(bytes?.length ? [bytes] : [])];
}

export class FrameReader {
  private chunks: Buffer[] = [];
  private size = 0;
  /** Nothing is joined or parsed until this much has come. */
  private awaited = 1;

  constructor(private readonly largestBytes: number) {}

  /** Gives the messages that this chunk completes, unchecked. Throws at what is not a frame. */
  *read(chunk: Buffer): Generator<unknown> {
    this.chunks.push(chunk);
    this.size += chunk.length;
    while (this.size >= this.awaited) {
      const pending = this.chunks.length === 1 && this.chunks[0] ? this.chunks[0] : Buffer.concat(this.chunks);
      this.chunks = [pending];
      this.awaited = this.frameSize(pending);
      if (this.size < this.awaited) return;
      const frame = pending.subarray(0, this.awaited);
      this.chunks = this.size > frame.length ? [pending.subarray(frame.length)] : [];
      this.size -= frame.length;
      this.awaited = 1;
      yield decodeFrame(frame);
    }
  }

  private frameSize(pending: Buffer): number {
    if (!pending.subarray(0, MAGIC.length).equals(MAGIC.subarray(0, pending.length))) {
      throw protocolFault(`it sent ${JSON.stringify(pending.toString('latin1', 0, 60).replace(/[^\n -~]/g, '?'))}`);
    }
    if (pending.length < HEADER_SIZE) return HEADER_SIZE;
    const [json, bytes] = [pending.readUInt32LE(4), pending.readUInt32LE(8)];
    if (json > LARGEST_JSON || bytes > this.largestBytes) throw protocolFault('a message is too large');
    return HEADER_SIZE + json + bytes;
  }
}

function decodeFrame(frame: Buffer): unknown {
  const end = HEADER_SIZE + frame.readUInt32LE(4);
  const fields = parseObject(frame.toString('utf8', HEADER_SIZE, end));
  return frame.readUInt8(3) === 1 ? { ...fields, bytes: frame.subarray(end) } : fields;
}
