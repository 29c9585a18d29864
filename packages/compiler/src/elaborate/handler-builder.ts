// One handler: a probe's body inside the prologues and epilogues of the aliases that led to each of its events.
import { isRuntimeHook, type Statement } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';
import type { Defined } from '../library/library.ts';
import { hitMark } from '../tree/hit-mark.ts';
import { not, returnIf } from '../tree/nodes.ts';
import type { Expansion } from '../probes/expand.ts';
import type { ProbeEvent } from '../probes/provider.ts';
import type * as ast from '../syntax/index.ts';
import { pointText } from '../syntax/index.ts';
import { catchAbort, passAbortOn } from './abort.ts';
import { assignedNames, findNode, namesIn, type Node } from './ast-walk.ts';
import { CallValues } from './call-values.ts';
import { type HandlerDraft, type LocalDraft, RoutineDraft, type SiteDraft } from './drafts.ts';
import type { EntryValues } from './entry-values.ts';
import { lowerCondition } from './expressions.ts';
import { guardsOf } from './guards.ts';
import { type CodePart, Liveness } from './liveness.ts';
import { checkPrivilege } from './privilege.ts';
import { onBehalfOf, type Scope, Variables } from './scope.ts';
import type { Session } from './session.ts';
import { lowerStatement } from './statements.ts';
import { findGlobal } from './variables.ts';

export interface Member {
  expansion: Expansion;
  event: ProbeEvent;
}

type Cases = HandlerDraft['cases'];

export function aliasParts({ aliases }: Expansion, kind: 'prologue' | 'epilogue'): CodePart[] {
  return aliases.flatMap(({ definition, unit }) => (definition[kind] ? { block: definition[kind], unit } : []));
}

/** As the script names it, with its wildcards resolved. */
export const probeName = ({ expansion, event }: Member): string =>
  expansion.aliases.length > 0 ? pointText(expansion.name) : event.point;

function siteOf({ expansion, event }: Member): SiteDraft {
  return { event, name: probeName({ expansion, event }), optional: expansion.optional || event.optional === true };
}

function lowerProbeCondition(scope: Scope, condition: ast.Expression): Statement {
  const isForbidden = (node: Node): boolean =>
    node.kind === 'identifier'
      ? !findGlobal(scope, node.name)
      : node.kind === 'call' || node.kind === 'target' || assignedNames(node).length > 0;
  const forbidden = findNode(condition, isForbidden);
  if (!forbidden) return returnIf(not(lowerCondition(scope, condition).code));
  throw new CompileError(forbidden.at, "a probe's condition may only read globals", {
    hint: 'test anything else in the handler, and leave it with next',
  });
}

/** Makes a case's locals one with the shared body's. False if its aliases give one of them another type. */
function joinLocals(variables: Variables, shared: [string, LocalDraft][]): boolean {
  const pairs = shared.flatMap(([name, theirs]) => {
    const ours = variables.find(name);
    return ours ? { ours, theirs } : [];
  });
  const differ = (left: LocalDraft, right: LocalDraft): boolean =>
    !!left.type.value && !!right.type.value && left.type.value !== right.type.value;
  if (pairs.some(({ ours, theirs }) => differ(ours, theirs))) return false;
  for (const { ours, theirs } of pairs) {
    theirs.type.accept(ours.type, ours.at, `'${ours.name}'`);
    ours.written = theirs.written ||= ours.written;
  }
  return true;
}

export class HandlerBuilder {
  readonly routine = new RoutineDraft();
  /** The locals of each case. */
  readonly scopes: Variables[] = [];
  private readonly cases: Cases = [];
  private readonly entryCases: Statement[][] = [];
  /** The probe's body, once it is known to be the same for every event. */
  private shared?: { body: Statement[]; entryBody: Statement[]; locals: [string, LocalDraft][] };

  /** With `mayShare`, no event to come has an epilogue. */
  constructor(
    private readonly session: Session,
    private readonly probe: Defined<ast.ProbeDefinition>,
    private readonly entry: EntryValues | CallValues,
    private readonly mayShare: boolean,
  ) {}

  get isEmpty(): boolean {
    return !this.shared?.body.length && this.cases.every(({ body }) => body.length === 0);
  }

  get followsCalls(): boolean {
    return this.entry instanceof CallValues;
  }

  /** Elaborates the code for one more event. */
  add(member: Member): void {
    const { session, routine, probe, entry } = this;
    const { expansion, event } = member;
    const own: CodePart = { block: probe.definition.body, unit: probe.unit };
    const [prologues, epilogues] = [aliasParts(expansion, 'prologue'), aliasParts(expansion, 'epilogue').reverse()];
    const parts = [...prologues, ...(this.shared ? [] : [own]), ...epilogues];
    const variables = new Variables(routine);
    const liveness = new Liveness(
      session,
      parts,
      this.shared?.locals.flatMap(([name, { readAt }]) => (readAt ? name : [])),
    );
    const entryEvent = event.entry;
    const atEntry: Scope['atEntry'] = entryEvent && ((node, from) => entry.lower(node, from, entryEvent));
    const scope: Scope = { session, routine, unit: probe.unit, variables, event, liveness, atEntry, iterating: [] };
    const lowerAlias = ({ block, unit }: CodePart): Statement[] => {
      const lower = (): Statement[] => lowerStatement({ ...scope, unit, probeBody: probe.definition.body }, block);
      return unit.tier === 'builtin'
        ? onBehalfOf(expansion.point.at, `alias ${pointText(expansion.name)}`, lower)
        : lower();
    };

    const conditions = expansion.conditions.map(({ condition, unit }) =>
      lowerProbeCondition({ ...scope, unit }, condition),
    );
    const body = [...conditions, ...prologues.flatMap(lowerAlias)];
    const entryBody = entry.takeStores();
    if (!this.shared) {
      const usesBefore = routine.contextUses;
      const code = lowerStatement(scope, own.block);
      if (this.mayShare && this.cases.length === 0 && routine.contextUses === usesBefore) {
        const names = namesIn(own.block);
        const locals = variables.entries().filter(([name]) => names.has(name));
        this.shared = { body: code, entryBody: entry.takeStores(), locals };
      } else body.push(...code, ...epilogues.flatMap(lowerAlias));
    } else if (!joinLocals(variables, this.shared.locals)) {
      body.push(...lowerStatement(scope, own.block), { op: 'return' });
    }
    this.cases.push({ sites: [siteOf(member)], body });
    this.entryCases.push([...entryBody, ...entry.takeStores()]);
    this.scopes.push(variables);
    const warning = [event, entryEvent].find((one) => one?.memoryWarning)?.memoryWarning;
    const reader = event.memoryWarning ? routine : entry.routine;
    if (warning && reader.needs.has('user memory')) session.diagnostics.warning(expansion.point.at, warning);
  }

  /** Has the latest code serve one more event. */
  reuse(member: Member): void {
    this.cases.at(-1)?.sites.push(siteOf(member));
  }

  /** The handler, after the one for `@entry` if it has one. */
  finish(): HandlerDraft[] {
    const { routine, cases, entry } = this;
    const { at } = this.probe.definition;
    const own: HandlerDraft = { routine, preamble: [], cases, shared: this.shared?.body ?? [], at };
    const drafts = [own];
    if (entry.isUsed) {
      const entryCases = cases.map(({ sites }, index) => ({
        sites: sites.map((site) => ({ ...site, event: site.event.entry ?? site.event })),
        body: this.entryCases[index] ?? [],
      }));
      const entryShared = this.shared?.entryBody ?? [];
      drafts.unshift({ routine: entry.routine, preamble: [], cases: entryCases, shared: entryShared, at });
    }
    if (entry instanceof CallValues) own.returnOf = entry.plan;
    for (const draft of drafts) {
      this.guard(draft);
      const caught = (body: Statement[]): Statement[] => catchAbort(this.session, draft.routine, body, at);
      // An abort in a case must skip the shared body too, which the flag that it leaves behind sees to.
      for (const branch of draft.cases) branch.body = caught(branch.body);
      draft.shared = caught([...passAbortOn({ session: this.session, routine: draft.routine }, at), ...draft.shared]);
    }
    return drafts;
  }

  /** The guards and the pairing are the compiler's own code, so the privilege check comes before they are added. */
  private guard(draft: HandlerDraft): void {
    const { session, entry } = this;
    const { routine, at } = draft;
    const event = draft.cases[0]?.sites[0]?.event;
    if (!event) return;
    checkPrivilege(session, draft, event);
    const isOwn = routine === this.routine;
    if (entry instanceof CallValues) draft.preamble = isOwn ? entry.take() : entry.enter(event);
    else if (entry.isUsed) draft.preamble = isOwn ? entry.pop(routine) : [entry.push()];
    // The handler that carries it has the guards.
    if (draft.returnOf) return;
    if (isOwn && event.hook && !isRuntimeHook(event.hook)) draft.preamble.unshift(hitMark());
    draft.preamble.unshift(...guardsOf(session, routine, event, at));
  }
}
