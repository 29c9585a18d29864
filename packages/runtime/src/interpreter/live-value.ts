/** No reader is given more than this, whatever `maxsize` says. */
const MOST_BYTES = 64 * 2 ** 20;

/** `$value`, as a byte string. What does not fit is dropped. */
export class LiveValue {
  text = '';
  private room = 0;

  start(text: string, maxBytes = Infinity): void {
    this.text = text;
    this.room = Math.min(maxBytes, MOST_BYTES);
  }

  set(text: string): void {
    this.text = text.slice(0, this.room);
  }

  append(text: string): void {
    this.text += text.slice(0, Math.max(this.room - this.text.length, 0));
  }
}
