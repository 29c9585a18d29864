import type { Losses } from '../losses.ts';

/** No reader is given more than this, whatever `maxsize` says. */
const MOST_BYTES = 64 * 2 ** 20;

/** `$value`, as a byte string. What does not fit is dropped. */
export class LiveValue {
  text = '';
  readonly losses = { cutValues: 0 } satisfies Losses;
  private room = 0;
  /** The script has not asked for a cut, with `.maxsize`, and none has been counted in this reading. */
  private countsCut = false;

  start(text: string, maxBytes = Infinity): void {
    this.text = text;
    this.room = Math.min(maxBytes, MOST_BYTES);
    this.countsCut = maxBytes > MOST_BYTES;
  }

  set(text: string): void {
    this.text = '';
    this.append(text);
  }

  append(text: string): void {
    const room = Math.max(this.room - this.text.length, 0);
    this.text += text.slice(0, room);
    if (text.length <= room || !this.countsCut) return;
    this.countsCut = false;
    this.losses.cutValues++;
  }
}
