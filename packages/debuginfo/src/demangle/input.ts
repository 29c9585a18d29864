// Reading a mangled name, which a traced program chose, at a bounded cost.

/** The name is not in the scheme, or is too costly to spell out. */
export class Unreadable extends Error {}

const MOST_DEPTH = 256;
const MOST_STEPS = 200_000;
const LONGEST_TEXT = 65_536;
/** A part counts again in each part that holds it. */
const MOST_SPELT = MOST_DEPTH * LONGEST_TEXT;

/** Back-references let a short name stand for an endless one. */
export class Budget {
  private depth = 0;
  private steps = 0;
  private spelt = 0;

  within<Result>(work: () => Result): Result {
    if (++this.depth > MOST_DEPTH || ++this.steps > MOST_STEPS) throw new Unreadable();
    try {
      return work();
    } finally {
      this.depth--;
    }
  }

  /** A list of parts that are each short enough could still fill the memory before it is joined. */
  bounded(text: string): string {
    if (text.length > LONGEST_TEXT || (this.spelt += text.length) > MOST_SPELT) throw new Unreadable();
    return text;
  }
}

export function present<Value>(value: Value | undefined): Value {
  if (value === undefined) throw new Unreadable();
  return value;
}

export class Input {
  position = 0;

  constructor(readonly text: string) {}

  get atEnd(): boolean {
    return this.position >= this.text.length;
  }

  peek(length = 1): string {
    return this.text.slice(this.position, this.position + length);
  }

  take(length = 1): string {
    if (this.position + length > this.text.length) throw new Unreadable();
    return this.text.slice(this.position, (this.position += length));
  }

  eat(text: string): boolean {
    const isNext = this.text.startsWith(text, this.position);
    if (isNext) this.position += text.length;
    return isNext;
  }

  expect(text: string): void {
    if (!this.eat(text)) throw new Unreadable();
  }

  /** `pattern` is sticky, in both of these. */
  sees(pattern: RegExp): boolean {
    pattern.lastIndex = this.position;
    return pattern.test(this.text);
  }

  match(pattern: RegExp): string | undefined {
    return this.sees(pattern) ? this.take(pattern.lastIndex - this.position) : undefined;
  }

  /** Reads items up to a closing mark, and that too. */
  until<Item>(end: string, read: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.eat(end)) items.push(read());
    return items;
  }
}
