// A probe becomes as few handlers as can serve its events.
import type { Defined } from '../library/library.ts';
import type { ReturnPlan } from '../probes/bookkeeping.ts';
import type { Expansion } from '../probes/expand.ts';
import type { ProbeEvent } from '../probes/provider.ts';
import type { ProbeDefinition } from '../syntax/index.ts';
import { namesAssignedIn } from './ast-walk.ts';
import { bookkeepingFor } from './bookkeeping.ts';
import { CallValues } from './call-values.ts';
import type { HandlerDraft } from './drafts.ts';
import { type EntryStacks, entryStacksOf, EntryValues } from './entry-values.ts';
import { aliasParts, HandlerBuilder, type Member } from './handler-builder.ts';
import { sharedKind } from './hook-kinds.ts';
import { RegistersNeeded } from './scope.ts';
import type { Session } from './session.ts';
import { warnOfUnassigned } from './warnings.ts';

/** The events that a selector tells apart. One that is named twice has to run twice, so it goes in a second group. */
function selectedGroups(expansions: Expansion[]): Member[][] {
  const groups: { name: string; members: Map<number, Member> }[] = [];
  for (const expansion of expansions) {
    for (const event of expansion.events) {
      if (!event.selection) continue;
      const { selector, match } = event.selection;
      const group = groups.find(({ name, members }) => name === selector.name && !members.has(match));
      if (group) group.members.set(match, { expansion, event });
      else groups.push({ name: selector.name, members: new Map([[match, { expansion, event }]]) });
    }
  }
  return groups.map(({ members }) => [...members.values()]);
}

/** What pairs a return with its entry. Handlers can share code only if they share this. */
type Pairing = EntryStacks | ReturnPlan;

/** The variables that an expansion's aliases set. */
const offeredNames = (expansion: Expansion): string[] =>
  aliasParts(expansion, 'prologue').flatMap(({ block }) => namesAssignedIn(block));

function buildHandlers(session: Session, probe: Defined<ProbeDefinition>, expansions: Expansion[]): HandlerDraft[] {
  const { at } = probe.definition;
  const stacksFor = entryStacksOf(session, at);
  const builders: HandlerBuilder[] = [];
  const start = (pairing: Pairing, mayShare: boolean): HandlerBuilder => {
    const entry = 'stops' in pairing ? new CallValues(session, pairing, at) : new EntryValues(pairing);
    const builder = new HandlerBuilder(session, probe, entry, mayShare);
    builders.push(builder);
    return builder;
  };

  for (const expansion of expansions) {
    const reusable = new Map<
      string | undefined,
      { builder: HandlerBuilder; guard: ProbeEvent['guard']; pairing: Pairing }
    >();
    for (const event of expansion.events.filter(({ selection }) => !selection)) {
      if (session.diagnostics.isFull) return [];
      const kind = sharedKind(event.hook);
      const known = reusable.get(kind);
      const pairing = event.bookkeeping?.returns ?? stacksFor(event.facts?.function ?? event.point);
      for (const warning of event.warnings ?? []) session.diagnostics.warning(expansion.point.at, warning);
      if (known && known.guard === event.guard && (known.pairing === pairing || !event.entry)) {
        known.builder.reuse({ expansion, event });
        continue;
      }
      const builder = start(pairing, false);
      builder.add({ expansion, event });
      if (kind && builder.routine.contextUses === 0) reusable.set(kind, { builder, guard: event.guard, pairing });
    }
  }
  for (const members of selectedGroups(expansions)) {
    const builder = start(
      stacksFor(members[0]?.event.selection?.selector.name ?? ''),
      members.every(({ expansion }) => aliasParts(expansion, 'epilogue').length === 0),
    );
    for (const member of members) if (!session.diagnostics.isFull) builder.add(member);
  }

  for (const variables of builders.flatMap(({ scopes }) => scopes)) {
    warnOfUnassigned(session, variables, () => expansions.slice(0, 1).flatMap(offeredNames));
  }
  if (builders.every(({ isEmpty }) => isEmpty) && !session.options.unoptimised) return [];
  // A call is followed even where the body does nothing, since it may jump to a function where it does.
  const kept = builders.filter((builder) => !builder.isEmpty || builder.followsCalls || session.options.unoptimised);
  return [...kept.flatMap((builder) => builder.finish()), ...bookkeepingFor(session, expansions, at)];
}

export function lowerProbe(session: Session, probe: Defined<ProbeDefinition>, expansions: Expansion[]): HandlerDraft[] {
  try {
    return buildHandlers(session, probe, expansions);
  } catch (error) {
    if (!(error instanceof RegistersNeeded)) throw error;
    for (const expansion of expansions)
      expansion.events = expansion.events.map((event) => event.withRegisters ?? event);
    return buildHandlers(session, probe, expansions);
  }
}
