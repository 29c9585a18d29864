// Turns the graph into a machine that reads each byte once, and finds the leftmost, longest match.
//
// A state stands for the threads that are alive, most preferred first, and for the best match so far. Where groups
// start and end is not in the state but in registers, oldest first, and a state only says which register holds each
// tag of each thread. So a transition drops some registers, closes up the rest, and may add the present position.
import { holds, type Nfa, type NfaNode } from './nfa.ts';
import { PatternError } from './pattern.ts';

/** The register of each tag, or UNSET. */
export type Tags = number[];
export const UNSET = -1;

/** Stands for the present position. It sorts after every register, being the newest. */
export const HERE = 2 ** 30;

export interface Transition {
  target: number;
  /** For each register afterwards, the one that it comes from, or HERE. */
  sources: number[];
}

export type DfaState =
  /** A transition for each class of byte. */
  { kind: 'running'; transitions: Transition[] } | { kind: 'failed' } | { kind: 'matched'; tags: Tags };

interface Thread {
  node: NfaNode;
  tags: Tags;
}

interface Configuration {
  threads: Thread[];
  best: Tags | undefined;
  /** Whether a match may still start at a later position. */
  searching: boolean;
  atStart: boolean;
}

const MOST_TRANSITIONS = 65_536;
const MOST_REGISTERS = 64;
/** Bounds the time that all the patterns of one script take to compile. */
const MOST_WORK = 10_000_000;

export class DfaBuilder {
  private work = 0;

  /** State 0 is the first. */
  build(nfa: Nfa, tagCount: number): DfaState[] {
    const seed: Thread = { node: nfa.entry, tags: new Array<number>(tagCount).fill(UNSET) };
    const searching = this.follow([seed], false, true).length > 0;
    const pending: Configuration[] = [{ threads: [seed], best: undefined, searching, atStart: true }];
    const known = new Map<string, number>();
    const intern = (configuration: Configuration): number => {
      const key = keyOf(configuration);
      const index = known.get(key) ?? pending.push(configuration) - 1;
      known.set(key, index);
      if (pending.length * nfa.samples.length > MOST_TRANSITIONS) throw tooComplex();
      return index;
    };

    const states: DfaState[] = [];
    for (const from of pending) {
      if (from.threads.length === 0) {
        states.push(from.best ? { kind: 'matched', tags: from.best } : { kind: 'failed' });
        continue;
      }
      const [inside, atEnd] = [
        this.follow(from.threads, from.atStart, false),
        this.follow(from.threads, from.atStart, true),
      ];
      const transitions = nfa.samples.map((byte) => {
        const reached = byte === 0 ? atEnd : inside;
        this.spend(reached.length * (tagCount + 1));
        const { configuration, sources } = renumber(advance(from, reached, byte, seed));
        return { target: intern(configuration), sources };
      });
      states.push({ kind: 'running', transitions });
    }
    return states;
  }

  /** The threads that wait for a byte or accept, after every step that reads nothing. The first to reach a node wins. */
  private follow(threads: Thread[], atStart: boolean, atEnd: boolean): Thread[] {
    const reached: Thread[] = [];
    const visited = new Set<NfaNode>();
    const stack = threads.toReversed();
    for (let thread = stack.pop(); thread; thread = stack.pop()) {
      const { node, tags } = thread;
      this.spend(1);
      if (visited.has(node)) continue;
      visited.add(node);
      if (node.kind === 'bytes' || node.kind === 'accept') reached.push(thread);
      else if (node.kind === 'fork') stack.push(...node.ways.map((way) => ({ node: way, tags })).reverse());
      else if (node.kind === 'tag') stack.push({ node: node.next, tags: tags.with(node.tag, HERE) });
      else if (node.kind === 'start' ? atStart : atEnd) stack.push({ node: node.next, tags });
    }
    return reached;
  }

  private spend(amount: number): void {
    this.work += amount;
    if (this.work > MOST_WORK) throw tooComplex();
  }
}

function tooComplex(): PatternError {
  return new PatternError(
    'it needs too large a table',
    "anchor it with '^', use smaller counts and fewer groups, or split it into several matches",
  );
}

function advance(from: Configuration, reached: Thread[], byte: number, seed: Thread): Configuration {
  const best = reached.find(({ node }) => node.kind === 'accept')?.tags ?? from.best;
  const searching = from.searching && !best && byte !== 0;
  // With no tags any match will do. Otherwise only a thread that started no later can beat the best.
  const canWin = (tags: Tags): boolean => !best || (tags[0] ?? Infinity) <= (best[0] ?? UNSET);
  const threads = reached.flatMap(({ node, tags }) =>
    node.kind === 'bytes' && holds(node.set, byte) && canWin(tags) ? [{ node: node.next, tags }] : [],
  );
  // Order matters only to tags, and without it more states are the same.
  if (seed.tags.length === 0) threads.sort((left, right) => left.node.id - right.node.id);
  const distinct = new Map<NfaNode, Thread>();
  for (const thread of searching ? [...threads, seed] : threads) {
    if (!distinct.has(thread.node)) distinct.set(thread.node, thread);
  }
  return { threads: [...distinct.values()], best, searching, atStart: false };
}

function renumber(configuration: Configuration): { configuration: Configuration; sources: number[] } {
  const { threads, best } = configuration;
  const used = new Set([...threads.flatMap(({ tags }) => tags), ...(best ?? [])]);
  used.delete(UNSET);
  if (used.size > MOST_REGISTERS) throw tooComplex();
  const sources = [...used].sort((left, right) => left - right);
  const moved = (tags: Tags): Tags => tags.map((register) => (register === UNSET ? UNSET : sources.indexOf(register)));
  const renumbered = threads.map(({ node, tags }) => ({ node, tags: moved(tags) }));
  return { configuration: { ...configuration, threads: renumbered, best: best && moved(best) }, sources };
}

function keyOf({ threads, best, searching }: Configuration): string {
  return `${threads.map(({ node, tags }) => `${node.id}:${tags.join()}`).join(' ')}|${best?.join()}|${searching}`;
}
