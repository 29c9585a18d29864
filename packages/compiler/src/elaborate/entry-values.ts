// `@entry`. A handler at the call's entry stores values, and the handler at its return takes them out again. They are
// kept under the call's frame, so an event that the kernel misses costs no other call its values:
//
//   entry:   call = [task, frame, site];  calls[call] = 1;  values[call] = EXPRESSION
//   return:  if (!calls[call]) next;  value = values[call];  delete calls[call];  delete values[call]
//
// Where a hook has no frame, `calls[task, 0, site]` counts the calls under way, and that depth stands in for it.
import type { Expression, GlobalReference, LocalReference, Position, Statement } from '@tapline/module/ir';
import type { CallEntry } from '../probes/call-frames.ts';
import type * as ast from '../syntax/index.ts';
import { arithmetic, assign, compareLongs, evaluate, intrinsic, local, long, not, returnIf } from '../tree/nodes.ts';
import { type GlobalDraft, type LocalDraft, RoutineDraft, type Typed } from './drafts.ts';
import { lowerExpression } from './expressions.ts';
import { Type } from './inference.ts';
import { type Scope, Variables } from './scope.ts';
import type { Session } from './session.ts';

/** Calls that can be under way at once, unless MAXMAPENTRIES allows more. */
const LEAST_CAPACITY = 8192;
/** More than a handler can have. */
const SITES_PER_HANDLER = 2 ** 24;

/** The arrays that handlers of one probe share. */
export class EntryStacks {
  private readonly arrays = new Map<ast.Expression | 'calls', GlobalDraft>();
  private handlers = 0;

  constructor(
    private readonly session: Session,
    readonly at: Position,
  ) {}

  array(of: ast.Expression | 'calls'): GlobalDraft {
    const { session, at } = this;
    const array =
      this.arrays.get(of) ??
      session.addGlobal(`@entry#${session.globals.length}`, at, {
        type: new Type(of === 'calls' ? 'long' : undefined),
        keys: { types: Array.from({ length: 3 }, () => new Type('long')), at },
        capacity: Math.max(LEAST_CAPACITY, session.limits.MAXMAPENTRIES),
      });
    this.arrays.set(of, array);
    return array;
  }

  /** Numbers one more handler's sites apart from the others'. A tail call has the frame of the function that made it. */
  firstSite(): number {
    return SITES_PER_HANDLER * this.handlers++;
  }
}

/** Handlers on different functions can share arrays. Two on the same one each get their own. */
export function entryStacksOf(session: Session, at: Position): (probed: string) => EntryStacks {
  const layers: EntryStacks[] = [];
  const counts = new Map<string, number>();
  return (probed) => {
    const layer = counts.get(probed) ?? 0;
    counts.set(probed, layer + 1);
    return (layers[layer] ??= new EntryStacks(session, at));
  };
}

const remove = ({ index, keys }: GlobalReference): Statement => ({ op: 'delete', global: index, pattern: keys });

/** The keys of a call, other than its task. */
interface Call {
  frame: LocalReference;
  site: LocalReference;
}

function callIn(routine: RoutineDraft, at: Position): Call {
  const add = (name: string): LocalReference => local(routine.addLocal(name, new Type('long'), at).index);
  return { frame: add('#frame'), site: add('#site') };
}

const entryOf = ({ index }: GlobalDraft, { frame, site }: Record<keyof Call, Expression>): GlobalReference => ({
  op: 'global',
  index,
  keys: [intrinsic('task'), frame, site],
});

/** The values that one return handler asks for. */
export class EntryValues {
  readonly routine = new RoutineDraft();
  private readonly variables = new Variables(this.routine);
  private readonly call: Call;
  private readonly taken = new Map<GlobalDraft, LocalDraft>();
  private stores: Statement[] = [];
  /** A handler's events are all of one kind, so the latest speaks for all. */
  private asked: { event: CallEntry; by: RoutineDraft } | undefined;
  private firstSite: number | undefined;

  constructor(private readonly stacks: EntryStacks) {
    this.call = callIn(this.routine, stacks.at);
  }

  get isUsed(): boolean {
    return this.taken.size > 0;
  }

  lower(node: ast.Expression, from: Scope, event: CallEntry): Typed {
    const { session, unit, discarded, inDefined } = from;
    const { routine, variables } = this;
    const usesBefore = routine.contextUses;
    const value = lowerExpression(
      { session, routine, unit, variables, event, discarded, inDefined, iterating: [] },
      node,
    );
    if (routine.contextUses > usesBefore) from.routine.useContext();
    if (discarded) return value;

    this.asked = { event, by: from.routine };
    const array = this.stacks.array(node);
    array.type.accept(value.type, node.at, 'this value at another function');
    this.stores.push(assign(entryOf(array, this.call), value.code));
    const holder = this.taken.get(array) ?? from.routine.addLocal(array.name, array.type, node.at);
    this.taken.set(array, holder);
    return { code: local(holder.index), type: array.type, pointer: value.pointer };
  }

  /** The entry handler's code for the values that were asked for since the last time. */
  takeStores(): Statement[] {
    const { stores } = this;
    this.stores = [];
    return stores;
  }

  push(): Statement {
    const calls = this.stacks.array('calls');
    const frame = this.asked?.event.frame;
    const site: Expression = { op: 'assign', place: this.call.site, value: this.siteNumber() };
    if (!frame) {
      const depth = entryOf(calls, { frame: long(0), site });
      return assign(this.call.frame, { op: 'assign', place: depth, operator: '+', value: long(1) });
    }
    return assign(
      entryOf(calls, { frame: { op: 'assign', place: this.call.frame, value: frame.atEntry }, site }),
      long(1),
    );
  }

  /** A call whose entry was not seen is passed over: it began before the run did, or the kernel counted a miss. */
  pop(returnRoutine: RoutineDraft): Statement[] {
    const call = callIn(returnRoutine, this.stacks.at);
    return [
      assign(call.site, this.siteNumber()),
      ...this.findCall(call),
      ...[...this.taken].flatMap(([array, { index }]) => [
        assign(local(index), entryOf(array, call)),
        remove(entryOf(array, call)),
      ]),
    ];
  }

  private findCall(call: Call): Statement[] {
    const calls = this.stacks.array('calls');
    const frame = this.asked?.event.frame;
    if (frame)
      return [assign(call.frame, frame.atReturn), returnIf(not(entryOf(calls, call))), remove(entryOf(calls, call))];
    const depth = entryOf(calls, { ...call, frame: long(0) });
    const lower = evaluate({ op: 'assign', place: depth, operator: '-', value: long(1) });
    return [
      assign(call.frame, depth),
      returnIf(not(call.frame)),
      { op: 'if', condition: compareLongs(call.frame, '==', long(1)), then: [remove(depth)], otherwise: [lower] },
    ];
  }

  /** Code that depends on its event has one site. It gets a literal, which stays right when handlers are merged. */
  private siteNumber(): Expression {
    const first = long((this.firstSite ??= this.stacks.firstSite()));
    const hasOneSite = this.asked?.by.contextUses && !this.asked.event.selection;
    return hasOneSite ? first : arithmetic(intrinsic('site'), '+', first);
  }
}
