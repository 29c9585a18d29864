// Parses a POSIX extended regular expression. It works on bytes, as in the C locale.

/** A set of bytes: bit N stands for byte N. It never holds NUL, which marks the end of the text. */
export type ByteSet = bigint;

export type Pattern =
  | { kind: 'bytes'; set: ByteSet }
  | { kind: 'start' | 'end' }
  | { kind: 'sequence' | 'choice'; items: Pattern[] }
  | { kind: 'repeat'; item: Pattern; least: number; most: number }
  | { kind: 'group'; item: Pattern; index: number };

/** What is wrong with a pattern, whose position in the script the caller knows. */
export class PatternError extends Error {
  constructor(
    message: string,
    readonly hint?: string,
  ) {
    super(message);
  }
}

const MOST_REPEATS = 1000;
const DEEPEST = 100;

const range = (low: number, high: number): ByteSet => (2n << BigInt(high)) - (1n << BigInt(low));
const single = (character: string): ByteSet => 1n << BigInt(character.charCodeAt(0));
const ANY = range(1, 255);

/** Each class as the ends of its ranges. */
const CLASSES = new Map([
  ['alnum', '09AZaz'],
  ['alpha', 'AZaz'],
  ['blank', '\t\t  '],
  ['cntrl', '\x01\x1f\x7f\x7f'],
  ['digit', '09'],
  ['graph', '!~'],
  ['lower', 'az'],
  ['print', ' ~'],
  ['punct', '!/:@[`{~'],
  ['space', '\t\r  '],
  ['upper', 'AZ'],
  ['xdigit', '09AFaf'],
]);

function namedClass(name: string): ByteSet {
  const ends = CLASSES.get(name);
  if (ends === undefined) {
    throw new PatternError(`there is no class [:${name}:]`, `the classes are ${[...CLASSES.keys()].join(', ')}`);
  }
  let set = 0n;
  for (let index = 0; index < ends.length; index += 2) set |= range(ends.charCodeAt(index), ends.charCodeAt(index + 1));
  return set;
}

const literalHint = (character: string): string => `to match the character itself, write \\\\${character}`;

class PatternParser {
  /** With the whole match, which is group 0. */
  groupCount = 1;
  private offset = 0;

  constructor(private readonly text: string) {}

  whole(): Pattern {
    const item = this.choice(0);
    if (this.offset < this.text.length) throw new PatternError("a ')' has no '('", literalHint(')'));
    return { kind: 'group', item, index: 0 };
  }

  private accept(text: string): boolean {
    const seen = this.text.startsWith(text, this.offset);
    if (seen) this.offset += text.length;
    return seen;
  }

  private match(sticky: RegExp): RegExpExecArray | null {
    sticky.lastIndex = this.offset;
    const found = sticky.exec(this.text);
    if (found) this.offset = sticky.lastIndex;
    return found;
  }

  private choice(depth: number): Pattern {
    const items = [this.sequence(depth)];
    while (this.accept('|')) items.push(this.sequence(depth));
    return items.length === 1 && items[0] ? items[0] : { kind: 'choice', items };
  }

  private sequence(depth: number): Pattern {
    const items: Pattern[] = [];
    while (!'|)'.includes(this.text.charAt(this.offset))) {
      let item = this.atom(depth);
      for (let stacked = 0, bounds = this.bounds(); bounds; bounds = this.bounds()) {
        if (++stacked > 3) throw new PatternError('too many repetitions follow one another');
        item = { kind: 'repeat', item, ...bounds };
      }
      items.push(item);
    }
    return { kind: 'sequence', items };
  }

  private bounds(): { least: number; most: number } | undefined {
    if (this.accept('*')) return { least: 0, most: Infinity };
    if (this.accept('+')) return { least: 1, most: Infinity };
    if (this.accept('?')) return { least: 0, most: 1 };
    if (!this.accept('{')) return undefined;
    const [, low, comma, high] = this.match(/(?!})(\d*)(,?)(\d*)}/y) ?? [];
    if (low === undefined) throw new PatternError("a '{' does not start a count such as {2,5}", literalHint('{'));
    const least = Number(low);
    const most = !comma ? least : high ? Number(high) : Infinity;
    if (most < least) throw new PatternError(`the count {${low},${high}} runs backwards`);
    if (Math.max(least, Number(high)) > MOST_REPEATS) throw new PatternError(`a count is over ${MOST_REPEATS}`);
    return { least, most };
  }

  private atom(depth: number): Pattern {
    const character = this.text.charAt(this.offset++);
    switch (character) {
      case '^':
        return { kind: 'start' };
      case '$':
        return { kind: 'end' };
      case '.':
        return { kind: 'bytes', set: ANY };
      case '[':
        return { kind: 'bytes', set: this.bracket() };
      case '(':
        return this.group(depth + 1);
      case '\\':
        return { kind: 'bytes', set: single(this.escaped()) };
      case '*':
      case '+':
      case '?':
      case '{':
        throw new PatternError(
          `a '${character}' has nothing to repeat`,
          character === '*' ? "to match any text, write '.*'" : literalHint(character),
        );
      default:
        return { kind: 'bytes', set: single(character) };
    }
  }

  private escaped(): string {
    const character = this.text.charAt(this.offset++);
    if (character === '') throw new PatternError('it ends in a backslash');
    return character;
  }

  private group(depth: number): Pattern {
    if (depth > DEEPEST) throw new PatternError(`groups are nested more than ${DEEPEST} deep`);
    const index = this.groupCount++;
    const item = this.choice(depth);
    if (!this.accept(')')) throw new PatternError("a '(' has no ')'", literalHint('('));
    return { kind: 'group', item, index };
  }

  /** As in SystemTap, though not in POSIX, a backslash escapes here too. */
  private bracket(): ByteSet {
    const negated = this.accept('^');
    let set = 0n;
    do {
      const [, name, low, high] = this.match(/\[:(\w*):\]|\\?([^])(?:-(?!\])\\?([^]))?/y) ?? [];
      if (name !== undefined) set |= namedClass(name);
      else if (low === undefined) throw new PatternError("a '[' has no ']'", literalHint('['));
      else if (high !== undefined && high < low) throw new PatternError(`the range ${low}-${high} runs backwards`);
      else set |= range(low.charCodeAt(0), (high ?? low).charCodeAt(0));
    } while (!this.accept(']'));
    return negated ? ANY & ~set : set;
  }
}

export function parsePattern(text: string): { pattern: Pattern; groupCount: number } {
  const parser = new PatternParser(text);
  return { pattern: parser.whole(), groupCount: parser.groupCount };
}
