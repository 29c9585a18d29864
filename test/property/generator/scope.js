// What a piece of a program may use where it stands.
//
// The arbitraries make no text. Each makes a writer, `(scope) => text`, which falls back on something legal when its
// first choice is not (a `break` outside a loop, say). So every piece fits anywhere, and fast-check can shrink freely.

export const LOCALS = { long: ['n0', 'n1', 'n2'], string: ['s0', 's1'] };

/** Handlers only add to a `counter`, as most real scripts do, which lets the compiler keep it in per-CPU maps. */
export const GLOBALS = [
  { name: 'g0', type: 'long', keys: [], suffix: ' = -7' },
  { name: 'g1', type: 'long', keys: [] },
  { name: 't0', type: 'string', keys: [], suffix: ' = "initial"' },
  { name: 't1', type: 'string', keys: [] },
  { name: 'a0', type: 'long', keys: ['long'], suffix: '[64]' },
  { name: 'a1', type: 'long', keys: ['string'], suffix: '[3]' },
  { name: 'a2', type: 'string', keys: ['long', 'string'], suffix: '[16]' },
  { name: 'a3', type: 'long', keys: ['string', 'long', 'long'], suffix: '[16]' },
  { name: 'w0', type: 'long', keys: ['long'], suffix: '%[3]' },
  { name: 'w1', type: 'string', keys: ['string'], suffix: '%[2]' },
  { name: 'h0', type: 'statistic', keys: [], histogram: (s) => `@hist_log(${s})` },
  { name: 'h1', type: 'statistic', keys: ['long'], suffix: '[4]', histogram: (s) => `@hist_linear(${s}, -4, 20, 3)` },
  { name: 'h2', type: 'statistic', keys: ['string', 'long'], suffix: '%[3]', histogram: (s) => `@hist_log(${s})` },
  { name: 'c0', type: 'long', keys: [], counter: true },
  { name: 'c1', type: 'long', keys: ['string', 'long'], counter: true },
  { name: 'c2', type: 'statistic', keys: ['long'], counter: true, histogram: (s) => `@hist_log(${s})` },
  { name: 'c3', type: 'statistic', keys: [], counter: true, histogram: (s) => `@hist_linear(${s}, 0, 9, 1)` },
];

export class Scope {
  /** How many loops enclose this place. */
  loops = 0;
  /** The arrays that an enclosing `foreach` walks, which nothing may change. */
  frozen = [];
  /** The locals that the routine mentions, and the globals that it or its callees may change. */
  locals = new Set();
  writes = new Set();

  /**
   * @param program `globals` collects those in use; `functions` lists those that can be called, with their `writes`
   * @param self the function being written, if this is not a handler
   */
  constructor(program, self) {
    this.program = program;
    this.self = self;
  }

  inLoop(array) {
    const frozen = array ? [...this.frozen, array] : this.frozen;
    return Object.assign(new Scope(), this, { loops: this.loops + 1, frozen });
  }

  local(name) {
    this.locals.add(name);
    return name;
  }

  read(global) {
    this.program.globals.add(global);
    return global.name;
  }

  /** Whether the global may be changed here. If so, the change is noted. */
  change(global) {
    if (this.frozen.includes(global)) return false;
    this.writes.add(global);
    return true;
  }

  /** Picks a function with this result that can be called here, if there is one. */
  callee(result, choice) {
    // What the function being written changes is not known yet.
    const isSafe = (f) => this.frozen.every((array) => f !== this.self && !f.writes.has(array));
    const candidates = this.program.functions.filter((f) => f.result === result && isSafe(f));
    const callee = candidates[choice % candidates.length];
    callee?.writes.forEach((global) => this.writes.add(global));
    return callee;
  }
}
