// A pattern as a graph (Thompson's construction), and the classes of bytes that it tells apart.
import { PatternError, type ByteSet, type Pattern } from './pattern.ts';

export type NfaNode = { id: number } & (
  | { kind: 'bytes'; set: ByteSet; next: NfaNode }
  | { kind: 'start' | 'end'; next: NfaNode }
  /** Earlier ways are preferred. */
  | { kind: 'fork'; ways: NfaNode[] }
  /** Notes the position: tag 2N where group N starts, and 2N+1 where it ends. */
  | { kind: 'tag'; tag: number; next: NfaNode }
  | { kind: 'accept' }
);

export interface Nfa {
  entry: NfaNode;
  /** The class of each byte. Class 0 holds NUL alone. */
  classOf: number[];
  /** One byte of each class. */
  samples: number[];
}

const MOST_STEPS = 20_000;

class NfaBuilder {
  readonly sets = new Set<ByteSet>();
  private steps = 0;

  constructor(private readonly tagged: boolean) {}

  /** Builds from the back: the node that matches `pattern` and then goes on to `next`. */
  build(pattern: Pattern, next: NfaNode): NfaNode {
    const id = this.newId();
    switch (pattern.kind) {
      case 'bytes':
        this.sets.add(pattern.set);
        return { id, kind: 'bytes', set: pattern.set, next };
      case 'start':
      case 'end':
        return { id, kind: pattern.kind, next };
      case 'sequence':
        return pattern.items.reduceRight((rest, item) => this.build(item, rest), next);
      case 'choice':
        return { id, kind: 'fork', ways: pattern.items.map((item) => this.build(item, next)) };
      case 'repeat':
        return this.repeat(pattern.item, pattern.least, pattern.most, next);
      case 'group': {
        if (!this.tagged) return this.build(pattern.item, next);
        const close: NfaNode = { id: this.newId(), kind: 'tag', tag: 2 * pattern.index + 1, next };
        return { id, kind: 'tag', tag: 2 * pattern.index, next: this.build(pattern.item, close) };
      }
    }
  }

  private repeat(item: Pattern, least: number, most: number, next: NfaNode): NfaNode {
    let rest = next;
    if (most === Infinity) {
      const ways: NfaNode[] = [];
      rest = { id: this.newId(), kind: 'fork', ways };
      ways.push(this.build(item, rest), next);
    } else {
      for (let count = least; count < most; count++) {
        rest = { id: this.newId(), kind: 'fork', ways: [this.build(item, rest), next] };
      }
    }
    for (let count = 0; count < least; count++) rest = this.build(item, rest);
    return rest;
  }

  private newId(): number {
    if (++this.steps > MOST_STEPS) throw new PatternError('it is too long', 'use smaller counts in {}');
    return this.steps;
  }
}

export const holds = (set: ByteSet, byte: number): boolean => ((set >> BigInt(byte)) & 1n) === 1n;

/** Without `tagged`, groups capture nothing. */
export function buildNfa(pattern: Pattern, tagged: boolean): Nfa {
  const builder = new NfaBuilder(tagged);
  const entry = builder.build(pattern, { id: 0, kind: 'accept' });
  const sets = [1n, ...builder.sets];
  const classes = new Map<string, number>();
  const samples: number[] = [];
  const classOf = Array.from({ length: 256 }, (_, byte) => {
    const signature = sets.map((set) => Number(holds(set, byte))).join('');
    const index = classes.get(signature) ?? samples.push(byte) - 1;
    classes.set(signature, index);
    return index;
  });
  return { entry, classOf, samples };
}
