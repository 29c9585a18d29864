// `@entry`. A handler at the call's entry puts values on a stack that each task has to itself, and the handler at
// its return takes them off again:
//
//   entry:   depth = ++depths[task];  values[task, depth] = EXPRESSION
//   return:  depth = depths[task]--;  if (!depth) next;  value = values[task, depth];  delete values[task, depth]
import type { Expression, GlobalReference, Position, Statement } from '@tapline/module/ir';
import type { ProbeEvent } from '../probes/provider.ts';
import type * as ast from '../syntax/index.ts';
import { assign, compareLongs, evaluate, intrinsic, local, long, not, returnIf } from '../tree/nodes.ts';
import { type GlobalDraft, type LocalDraft, RoutineDraft, type Typed } from './drafts.ts';
import { lowerExpression } from './expressions.ts';
import { Type } from './inference.ts';
import { type Scope, Variables } from './scope.ts';
import type { Session } from './session.ts';

/** Calls that can be under way at once, unless MAXMAPENTRIES allows more. */
const LEAST_CAPACITY = 8192;

/** The arrays that handlers of one probe share. */
export class EntryStacks {
  private readonly arrays = new Map<ast.Expression | 'depths', GlobalDraft>();

  constructor(
    private readonly session: Session,
    readonly at: Position,
  ) {}

  array(of: ast.Expression | 'depths'): GlobalDraft {
    const { session, at } = this;
    const types = Array.from({ length: of === 'depths' ? 1 : 2 }, () => new Type('long'));
    const array =
      this.arrays.get(of) ??
      session.addGlobal(`@entry#${session.globals.length}`, at, {
        type: new Type(of === 'depths' ? 'long' : undefined),
        keys: { types, at },
        capacity: Math.max(LEAST_CAPACITY, session.limits.MAXMAPENTRIES),
      });
    this.arrays.set(of, array);
    return array;
  }
}

/** Handlers on different functions nest, and so can share stacks. Two on the same one do not: each gets its own. */
export function entryStacksOf(session: Session, at: Position): (probed: string) => EntryStacks {
  const layers: EntryStacks[] = [];
  const counts = new Map<string, number>();
  return (probed) => {
    const layer = counts.get(probed) ?? 0;
    counts.set(probed, layer + 1);
    return (layers[layer] ??= new EntryStacks(session, at));
  };
}

const entryOf = ({ index }: GlobalDraft, ...keys: Expression[]): GlobalReference => ({
  op: 'global',
  index,
  keys: [intrinsic('task'), ...keys],
});

const remove = ({ index, keys }: GlobalReference): Statement => ({ op: 'delete', global: index, pattern: keys });

/** The values that one return handler asks for. */
export class EntryValues {
  readonly routine = new RoutineDraft();
  private readonly variables = new Variables(this.routine);
  private readonly depth: Expression & { op: 'local' };
  private readonly taken = new Map<GlobalDraft, LocalDraft>();
  private stores: Statement[] = [];

  constructor(private readonly stacks: EntryStacks) {
    this.depth = local(this.routine.addLocal('#depth', new Type('long'), stacks.at).index);
  }

  get isUsed(): boolean {
    return this.taken.size > 0;
  }

  lower(node: ast.Expression, from: Scope, event: ProbeEvent): Typed {
    const { session, unit, discarded, inDefined } = from;
    const { routine, variables } = this;
    const usesBefore = routine.contextUses;
    const value = lowerExpression(
      { session, routine, unit, variables, event, discarded, inDefined, iterating: [] },
      node,
    );
    if (routine.contextUses > usesBefore) from.routine.useContext();
    if (discarded) return value;

    const array = this.stacks.array(node);
    array.type.accept(value.type, node.at, 'this value at another function');
    this.stores.push(assign(entryOf(array, this.depth), value.code));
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
    return assign(this.depth, {
      op: 'assign',
      place: entryOf(this.stacks.array('depths')),
      operator: '+',
      value: long(1),
    });
  }

  /** A call that began before the probes were attached has nothing on the stack, and is passed over. */
  pop(returnRoutine: RoutineDraft): Statement[] {
    const depth = local(returnRoutine.addLocal('#depth', new Type('long'), this.stacks.at).index);
    const counter = entryOf(this.stacks.array('depths'));
    const lower = evaluate({ op: 'assign', place: counter, operator: '-', value: long(1) });
    return [
      assign(depth, counter),
      returnIf(not(depth)),
      { op: 'if', condition: compareLongs(depth, '==', long(1)), then: [remove(counter)], otherwise: [lower] },
      ...[...this.taken].flatMap(([array, { index }]) => [
        assign(local(index), entryOf(array, depth)),
        remove(entryOf(array, depth)),
      ]),
    ];
  }
}
