// The second pass: probes are expanded and elaborated, with the functions and globals that they reach; then linked.
import type { Program } from '@tapline/module/ir';
import { featuresOf } from '../emit/features.ts';
import { Expander } from '../probes/expand.ts';
import { callHousekeeping } from './bookkeeping.ts';
import { markCounters } from './counters.ts';
import { checkDeclarations } from './declarations.ts';
import type { HandlerDraft } from './drafts.ts';
import { lowerProbe } from './handlers.ts';
import { Linker } from './link.ts';
import type { Session } from './session.ts';
import { shareHandlers } from './sharing/share.ts';
import { displayUnreadGlobals } from './unread-globals.ts';
import { declareGlobal } from './variables.ts';
import { warnOfUnassignedGlobals } from './warnings.ts';

/** The handlers of each probe that does something. */
function lowerProbes(session: Session): HandlerDraft[][] {
  const { library, diagnostics } = session;
  const expander = new Expander(library, session);
  const probes: HandlerDraft[][] = [];
  for (const probe of library.probes()) {
    if (diagnostics.isFull) break;
    diagnostics.attempt(() => {
      const expansions = expander.expand(probe.definition.points, probe.unit);
      const drafts = lowerProbe(session, probe, expansions);
      const hasNoEffect = expansions.some(({ events }) => !events[0]?.declares);
      if (drafts.length > 0) probes.push(drafts);
      else if (hasNoEffect && probe.unit.tier === 'script' && !diagnostics.hasErrors) {
        diagnostics.warning(probe.definition.at, 'this probe does nothing, and is left out');
      }
    });
  }
  const following = probes.flat().find(({ returnOf }) => returnOf);
  if (following) diagnostics.attempt(() => probes.push(...callHousekeeping(session, following.at)));
  return probes;
}

/** A global that has a value can be set from the command line, even if nothing uses it. */
function keepInitialisedGlobals(session: Session, linker: Linker): void {
  for (const { file, unit } of session.library.scripts) {
    for (const definition of file.definitions) {
      if (definition.kind !== 'global' || !definition.initial) continue;
      linker.globalIndex(declareGlobal(session, { definition, unit }).index);
    }
  }
}

/** Undefined if there are errors, which are in the session's diagnostics. */
export function elaborate(session: Session): Program | undefined {
  const { diagnostics } = session;
  checkDeclarations(session);
  const probes = lowerProbes(session);
  for (const check of session.afterwards) diagnostics.attempt(check);
  if (diagnostics.hasErrors) return undefined;
  if (probes.length === 0) {
    diagnostics.error(undefined, 'no probes found', {
      hint: 'a script needs a probe that resolves and does something',
    });
    return undefined;
  }
  warnOfUnassignedGlobals(session);

  const linker = new Linker(session);
  for (const drafts of [...probes, displayUnreadGlobals(session)])
    diagnostics.attempt(() => linker.addHandlers(drafts));
  diagnostics.attempt(() => keepInitialisedGlobals(session, linker));
  if (diagnostics.hasErrors) return undefined;
  const program = markCounters(linker.program());
  if (session.options.unoptimised) return program;
  const { target } = session;
  return shareHandlers(program, () => featuresOf({ btf: target.btf(), architecture: target.architecture }).cookies);
}
