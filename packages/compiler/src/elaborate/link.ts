// From drafts to the program. Only what a handler reaches is kept, and all of that must have a type by now.
import type { Expression, Global, Handler, Program, ScriptFunction } from '@tapline/module/ir';
import type { Site, Statement, Table, Variable } from '@tapline/module/ir';
import type { ReturnPlan } from '../probes/bookkeeping.ts';
import { intrinsic } from '../tree/nodes.ts';
import { Numbering, structuralKey } from '../tree/numbering.ts';
import { mapExpression, mapStatement, type Rewriter } from '../tree/rewrite.ts';
import { item } from '../tree/walk.ts';
import { takeCommonCode } from './common-code.ts';
import type { FunctionDraft, GlobalDraft, HandlerDraft, LocalDraft, RoutineDraft, SiteDraft } from './drafts.ts';
import { sharedKind } from './hook-kinds.ts';
import { settled } from './inference.ts';
import { joinReturns } from './join-returns.ts';
import { programLimits } from './limits.ts';
import type { Session } from './session.ts';

function siteOf({ event, name, optional }: SiteDraft): Site[] {
  const { hook, selection, facts, point, numbers } = event;
  if (!hook) return [];
  const details = { ...(selection && { match: selection.match }), ...(numbers && { numbers }) };
  return [{ hook, ...details, optional, facts: { ...facts, pp: point, pn: name } }];
}

export class Linker {
  private readonly handlers: { handler: Handler; order: number }[] = [];
  private readonly globals = new Numbering<Global>();
  private readonly tables = new Numbering<Table>();
  private readonly functions = new Numbering<ScriptFunction>();
  private readonly functionIndexes = new Map<FunctionDraft, number>();

  constructor(private readonly session: Session) {}

  /** The handlers of one probe. */
  addHandlers(drafts: HandlerDraft[]): void {
    const bodies = new Map<ReturnPlan | undefined, HandlerDraft[]>();
    for (const draft of drafts) {
      if (draft.order === undefined && !bodies.get(draft.returnOf)?.push(draft)) bodies.set(draft.returnOf, [draft]);
    }
    const linked = new Map([...bodies].map(([plan, drafts]) => [plan, this.distinctHandlers(drafts)]));
    for (const handler of linked.get(undefined) ?? []) this.handlers.push({ handler, order: 0 });
    for (const draft of drafts) {
      const { order, carries } = draft;
      if (order === undefined) continue;
      const own = this.handler(draft);
      const handler = carries ? joinReturns(own, linked.get(carries.plan) ?? [], carries.isBeforeReturn) : own;
      this.handlers.push({ handler, order });
    }
  }

  /** Those that came out the same become one. */
  private distinctHandlers(drafts: HandlerDraft[]): Handler[] {
    const alike = new Map<string, Handler>();
    for (const draft of drafts) {
      const handler = this.handler(draft);
      const [first] = handler.sites;
      if (!first) continue;
      const kind = drafts.length > 1 && !handler.selector && sharedKind(first.hook);
      const key = kind ? structuralKey([kind, handler.locals, handler.body]) : `${alike.size}`;
      const same = alike.get(key);
      if (same) for (const site of handler.sites) same.sites.push(site);
      else alike.set(key, handler);
    }
    return [...alike.values()];
  }

  globalIndex(index: number): number {
    return this.globals.indexOf(index, () => this.global(item(this.session.globals, index)));
  }

  program(): Program {
    const { session } = this;
    const handlers = this.handlers.toSorted((a, b) => a.order - b.order).map(({ handler }) => handler);
    const limits = programLimits(session.limits, session.options);
    const counters = session.counters.all();
    return {
      globals: this.globals.items,
      functions: this.functions.items,
      handlers,
      tables: this.tables.items,
      limits,
      ...(counters.length > 0 && { counters }),
    };
  }

  private handler({
    routine,
    preamble,
    cases,
    shared,
    isAuxiliary,
    at: { file, line, column },
  }: HandlerDraft): Handler {
    const { locals, to } = this.rewriter(routine);
    const start = to.statements(preamble);
    const sites: Site[] = [];
    const distinct = new Map<string, { values: number[]; body: Statement[] }>();
    for (const draft of cases) {
      const body = to.statements(draft.body);
      const key = cases.length > 1 ? structuralKey(body) : '';
      const merged = distinct.get(key) ?? { values: [], body };
      distinct.set(key, merged);
      for (const site of draft.sites.flatMap(siteOf)) merged.values.push(sites.push(site) - 1);
    }
    const branches = [...distinct.values()];
    const selector = cases[0]?.sites[0]?.event.selection?.selector.value;
    if (selector && branches.length > 1) start.push(...takeCommonCode(branches, locals));
    const choice: Statement[] =
      branches.length > 1
        ? [{ op: 'switch', value: intrinsic('site'), cases: branches.filter(({ body }) => body.length > 0) }]
        : branches.flatMap(({ body }) => body);
    const body = [...start, ...choice, ...to.statements(shared)];
    const actionBudget = this.session.limits.MAXACTION_INTERRUPTIBLE;
    const marks = { ...(selector && { selector }), ...(isAuxiliary && { isAuxiliary }) };
    return { locals, body, sites, ...marks, actionBudget, at: { file, line, column } };
  }

  private global(draft: GlobalDraft): Global {
    const { name, at, source, capacity, initial, kernelSymbol, perHandler, histogram } = draft;
    const isStatistic = draft.holds?.kind === 'statistic';
    const type = isStatistic ? 'statistic' : settled(draft.type, `'${name}'`, draft.keys?.at ?? at);
    const keys =
      draft.keys?.types.map((key, index) => settled(key, `key ${index + 1} of '${name}'`, draft.keys?.at ?? at)) ?? [];
    const isPublic = !!source && !source.definition.private && source.unit.tier !== 'builtin';
    const forMetrics = isPublic && this.session.options.wholeStatistics ? (['sum', 'min', 'max'] as const) : [];
    const extractors = [...new Set([...draft.extractors, 'count' as const, ...forMetrics])].sort();
    return {
      name,
      type,
      keys,
      capacity: keys.length === 0 ? 1 : (capacity ?? this.session.limits.MAXMAPENTRIES),
      sized: source?.definition.size !== undefined,
      wraps: source?.definition.wraps ?? false,
      ...(initial !== undefined && { initial }),
      ...(kernelSymbol !== undefined && { kernelSymbol }),
      settable: keys.length === 0 && !isStatistic && isPublic,
      ...(isPublic && { metric: 'gauge' }),
      perHandler,
      ...(isStatistic && { statistic: { extractors, ...(histogram && { histogram: histogram.shape }) } }),
    };
  }

  private functionIndex(draft: FunctionDraft): number {
    const known = this.functionIndexes.get(draft);
    if (known !== undefined) return known;
    const { locals, to, number } = this.rewriter(draft.routine);
    draft.parameters.forEach(number);
    const linked: ScriptFunction = {
      name: draft.result.name,
      parameterCount: draft.parameters.length,
      result: draft.result.type.value ?? 'void',
      recursive: draft.routine.reached().includes(draft),
      cost: draft.cost,
      locals,
      body: [],
    };
    // The copies of a function that depends on its probe are often the same, and then their handlers are too.
    const mayRepeat = draft.routine.contextUses > 0 && !linked.recursive;
    if (mayRepeat) linked.body = to.statements(draft.body);
    const index = this.functions.indexOf(mayRepeat ? structuralKey(linked) : draft.index, () => linked);
    this.functionIndexes.set(draft, index);
    if (!mayRepeat) linked.body = to.statements(draft.body);
    return index;
  }

  private rewriter(routine: RoutineDraft): { locals: Variable[]; to: Rewriter; number: (local: LocalDraft) => number } {
    const { pendingExpressions, pendingStatements } = this.session;
    const locals = new Numbering<Variable>();
    const number = ({ name, type: inferred, at }: LocalDraft): number => {
      const type = settled(inferred, `'${name.replace(/#\d+$/, '')}'`, at);
      return locals.indexOf(`${type} ${name}`, () => ({ name, type }));
    };
    const local = (index: number): number => number(item(routine.locals, index));
    const to: Rewriter = {
      local,
      expression: (draft) => {
        const made = pendingExpressions.get(draft)?.();
        if (made) return to.expression(made);
        return draft.op === 'local'
          ? { op: 'local', index: local(draft.index) }
          : this.renumber(mapExpression(draft, to));
      },
      statements: (body) =>
        body.map((draft) => this.renumber(mapStatement(pendingStatements.get(draft)?.() ?? draft, to))),
    };
    return { locals: locals.items, to, number };
  }

  /** Changes the indexes in a node that has just been copied. */
  private renumber<T extends Expression | Statement>(copy: T): T {
    const node: Expression | Statement = copy;
    if (node.op === 'global') node.index = this.globalIndex(node.index);
    else if (node.op === 'assign' && node.place.op === 'global') node.place.index = this.globalIndex(node.place.index);
    else if ('statistic' in node) node.statistic.index = this.globalIndex(node.statistic.index);
    else if ('global' in node) node.global = this.globalIndex(node.global);
    else if (node.op === 'call') node.function = this.functionIndex(item(this.session.functions, node.function));
    else if (node.op === 'lookup')
      node.table = this.tables.indexOf(node.table, () => item(this.session.tables, node.table));
    return copy;
  }
}
