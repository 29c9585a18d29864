// A wide wildcard has a handler for each way in which its sites keep their variables, and each handler is a program to
// verify, attach and remove. This makes a few handlers of them, which look up by site whatever differs.
import {
  factsOf,
  type Handler,
  type Hook,
  type Program,
  type Routine,
  type Site,
  type Statement,
} from '@tapline/module/ir';
import { intrinsic } from '../../tree/nodes.ts';
import { bottomUp } from '../../tree/rewrite.ts';
import { callsIntrinsic, count, item, reachedFunctions, some, walk } from '../../tree/walk.ts';
import { hookKind } from '../hook-kinds.ts';
import { withCommonNames, withDistinctLabels } from './cases.ts';
import { ConstantArguments } from './constant-arguments.ts';
import { Merger } from './merge.ts';
import { type Term, Terms } from './terms.ts';

/** With no more than this, each keeps its own code, which is the faster. */
const MOST_APART = 16;
/** How much larger than the largest of its bodies merged code may be, in IR nodes. */
const MOST_GROWTH = 6000;
/** In IR nodes: what a call may grow to as it is inlined. */
const SIZE_OF_CALL = 12;

/** A site, with the code that runs there. */
interface Member {
  site: Site;
  body: Term;
}

const sharesCode = (hook: Hook): boolean => factsOf(hook).place !== undefined;

/** The same for hooks that one event may fire. */
function placeOf(hook: Hook): string {
  const place = factsOf(hook).place?.(hook);
  return place === undefined ? hook.kind : `${hookKind(hook)} ${place}`;
}

/** An order in which like code is close together. */
function compareShapes(left: Term, right: Term): number {
  if (left.shape === right.shape) return 0;
  const difference = left.head - right.head || left.parts.length - right.parts.length;
  if (difference !== 0) return difference;
  const index = left.parts.findIndex((part, index) => part.shape !== item(right.parts, index).shape);
  return compareShapes(item(left.parts, index), item(right.parts, index));
}

function append<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  if (!lists.get(key)?.push(value)) lists.set(key, [value]);
}

class Sharing {
  private readonly constantArguments: ConstantArguments;

  constructor(
    private readonly program: Program,
    private readonly hasCookies: () => boolean,
  ) {
    this.constantArguments = new ConstantArguments(program.functions);
  }

  /**
   * The order of handlers is the order in which they run, and a handler's sites have none. So the nth handler at each
   * address goes in the nth round, and only those of one round are merged.
   */
  ofProbe(handlers: Handler[]): Handler[] {
    if (handlers.length <= MOST_APART) return handlers;
    const shareable = new Set(handlers.filter((handler) => this.canShare(handler)));
    if (shareable.size <= MOST_APART || !this.hasCookies()) return handlers;

    const terms = new Terms(this.program, this.constantArguments);
    const rounds: { apart: Handler[]; byKind: Map<string, Member[]> }[] = [];
    const roundAt = (index: number): (typeof rounds)[number] => (rounds[index] ??= { apart: [], byKind: new Map() });
    const firstFree = new Map<string, number>();
    for (const handler of handlers) {
      const hooks = (handler.triggers ?? handler.sites).map(({ hook }) => hook);
      const indexes = hooks.map((hook) => firstFree.get(placeOf(hook)) ?? 0);
      if (shareable.has(handler)) {
        const body = terms.within(handler)(handler.body);
        for (const [index, site] of handler.sites.entries()) {
          append(roundAt(item(indexes, index)).byKind, hookKind(site.hook), { site, body });
        }
      } else {
        indexes.fill(indexes.reduce((most, index) => Math.max(most, index)));
        roundAt(item(indexes, 0)).apart.push(handler);
      }
      hooks.forEach((hook, index) => firstFree.set(placeOf(hook), item(indexes, index) + 1));
    }
    const { actionBudget, at } = item([...shareable], 0);
    return rounds.flatMap(({ apart, byKind }) => [
      ...apart,
      ...[...byKind.values()].flatMap((members) => this.merged(members, terms, { actionBudget, at })),
    ]);
  }

  /** A handler with triggers has to stay one, so its cases are merged where they are. */
  withCasesMerged(handler: Handler): Handler {
    if (!handler.triggers || handler.sites.length <= MOST_APART) return handler;
    if (some(handler.body, this.constantArguments.areComputed)) return handler;
    let { locals } = handler;
    const statement = (node: Statement): Statement[] => {
      if (node.op !== 'switch' || !callsIntrinsic('site')(node.value) || node.cases.length <= MOST_APART) return [node];
      // The first routine's locals keep their indexes.
      const terms = new Terms(this.program, this.constantArguments);
      const termOf = terms.within({ locals, body: [] });
      const bodies = Array<Term>(handler.sites.length).fill(termOf([]));
      for (const { values, body } of withCommonNames(node.cases, handler)) {
        const term = termOf(body);
        for (const site of values) bodies[site] = term;
      }
      const merger = new Merger(this.program, terms);
      const merged = merger.merge(bodies, node.value);
      this.keepTables(merger);
      locals = merged.locals;
      return merged.body;
    };
    const body = bottomUp({ statement }).statements(handler.body);
    return { ...handler, locals, body: withDistinctLabels(body) };
  }

  private canShare({ sites, selector, triggers, isAuxiliary, body }: Handler): boolean {
    if (selector || triggers || isAuxiliary || !sharesCode(item(sites, 0).hook)) return false;
    // Merging renumbers the sites.
    return !some(body, (node) => callsIntrinsic('site')(node) || this.constantArguments.areComputed(node));
  }

  /** One handler, or if that would be too large, those of each half. */
  private merged(members: Member[], terms: Terms, rest: Pick<Handler, 'actionBudget' | 'at'>): Handler[] {
    const merger = new Merger(this.program, terms);
    const bodies = members.map(({ body }) => body);
    const routine = merger.merge(bodies, intrinsic('site'));
    const distinct = [...new Set(bodies)];
    const growth = this.sizeOf(routine, merger);
    const fits =
      growth <= MOST_GROWTH ||
      distinct.some(
        (body) => growth <= MOST_GROWTH + this.sizeOf({ locals: [], body: body.code as Statement[] }, merger),
      );
    if (fits || distinct.length === 1) {
      this.keepTables(merger);
      return [
        {
          locals: routine.locals,
          body: withDistinctLabels(routine.body),
          sites: members.map(({ site }) => site),
          ...rest,
        },
      ];
    }
    const lower = new Set(distinct.sort(compareShapes).slice(0, distinct.length >> 1));
    return [true, false].flatMap((isLower) =>
      this.merged(
        members.filter(({ body }) => lower.has(body) === isLower),
        terms,
        rest,
      ),
    );
  }

  /** A string from a table takes scratch memory, which is as scarce as instructions, so its length counts too. */
  private sizeOf({ body }: Routine, { tables }: Merger): number {
    const { functions } = this.program;
    let size = 0;
    for (const index of reachedFunctions([body], functions)) size += count(item(functions, index).body);
    walk(body, (node) => {
      size += node.op === 'call' ? SIZE_OF_CALL : 1;
      const table = node.op === 'lookup' ? tables[node.table - this.program.tables.length] : undefined;
      if (table?.type === 'string') size += table.values.reduce((most, { length }) => Math.max(most, length), 0) / 2;
    });
    return size;
  }

  private keepTables({ tables }: Merger): void {
    for (const table of tables) this.program.tables.push(table);
  }
}

/** `hasCookies` is asked only if there is something to share. */
export function shareHandlers(program: Program, hasCookies: () => boolean): Program {
  const sharing = new Sharing(program, hasCookies);
  const probes: Handler[][] = [];
  for (const handler of program.handlers) {
    const last = probes.at(-1)?.[0]?.at;
    const { file, line, column } = handler.at;
    if (last?.file !== file || last.line !== line || last.column !== column) probes.push([]);
    probes.at(-1)?.push(sharing.withCasesMerged(handler));
  }
  return { ...program, handlers: probes.flatMap((handlers) => sharing.ofProbe(handlers)) };
}
