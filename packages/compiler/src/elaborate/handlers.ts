// A probe becomes as few handlers as can serve its events.
import type { Defined } from '../library/library.ts';
import type { Expansion } from '../probes/expand.ts';
import type { ProbeEvent } from '../probes/provider.ts';
import type { ProbeDefinition } from '../syntax/index.ts';
import { namesAssignedIn } from './ast-walk.ts';
import type { HandlerDraft } from './drafts.ts';
import { type EntryStacks, entryStacksOf } from './entry-values.ts';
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

/** The variables that an expansion's aliases set. */
const offeredNames = (expansion: Expansion): string[] =>
  aliasParts(expansion, 'prologue').flatMap(({ block }) => namesAssignedIn(block));

function buildHandlers(session: Session, probe: Defined<ProbeDefinition>, expansions: Expansion[]): HandlerDraft[] {
  const stacksFor = entryStacksOf(session, probe.definition.at);
  const builders: HandlerBuilder[] = [];
  const start = (stacks: EntryStacks, mayShare: boolean): HandlerBuilder => {
    const builder = new HandlerBuilder(session, probe, stacks, mayShare);
    builders.push(builder);
    return builder;
  };

  for (const expansion of expansions) {
    const reusable = new Map<
      string | undefined,
      { builder: HandlerBuilder; guard: ProbeEvent['guard']; stacks: EntryStacks }
    >();
    for (const event of expansion.events.filter(({ selection }) => !selection)) {
      if (session.diagnostics.isFull) return [];
      const kind = sharedKind(event.hook);
      const known = reusable.get(kind);
      const stacks = stacksFor(event.facts?.function ?? event.point);
      if (known && known.guard === event.guard && (known.stacks === stacks || !event.entry)) {
        known.builder.reuse({ expansion, event });
        continue;
      }
      const builder = start(stacks, false);
      builder.add({ expansion, event });
      if (kind && builder.routine.contextUses === 0) reusable.set(kind, { builder, guard: event.guard, stacks });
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
  return builders.flatMap((builder) => builder.finish());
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
