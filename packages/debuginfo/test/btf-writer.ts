// Writes BTF by hand, for the kinds and the damage that a real kernel's does not have.
import { KIND } from '../src/btf/format.ts';

export class BtfWriter {
  private words: number[] = [];
  private strings: string;
  private nextId: number;

  constructor(private base?: BtfWriter) {
    this.strings = base ? '' : '\0';
    this.nextId = base?.nextId ?? 1;
  }

  string(text: string): number {
    const inBase = this.base?.strings.indexOf(`\0${text}\0`) ?? -1;
    if (text === '' || inBase >= 0) return text === '' ? 0 : inBase + 1;
    if (!`\0${this.strings}`.includes(`\0${text}\0`)) this.strings += `${text}\0`;
    return (this.base?.strings.length ?? 0) + `\0${this.strings}`.indexOf(`\0${text}\0`);
  }

  /** A string among `items` or `extra` stands for its offset. Gives the new type's id. */
  add(
    kind: keyof typeof KIND | number,
    name: string,
    sizeOrType: number,
    { items = [], extra = [], flag = false } = {},
  ) {
    const info = (Number(flag) << 31) | ((KIND[kind] ?? kind) << 24) | items.length;
    const rest = [...extra, ...items.flat()].map((word) => (typeof word === 'string' ? this.string(word) : word));
    this.words.push(this.string(name), info, sizeOrType, ...rest);
    return this.nextId++;
  }

  int(name: string, size: number, signed: boolean, bits = 8 * size): number {
    return this.add('int', name, size, { extra: [(Number(signed) << 24) | bits] });
  }

  /** `layout` has a word for each kind. */
  bytes(layout: number[] = []): Buffer {
    const [size, layoutSize] = [4 * this.words.length, 4 * layout.length];
    const places = [0, size, size + layoutSize, this.strings.length, ...(layoutSize ? [size, layoutSize] : [])];
    const words = Uint32Array.of(0x0001eb9f, 8 + 4 * places.length, ...places, ...this.words, ...layout);
    return Buffer.concat([Buffer.from(words.buffer), Buffer.from(this.strings, 'latin1')]);
  }
}
