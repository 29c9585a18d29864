// Warnings about variables that are read and never assigned, which is how a misspelt one shows.
import { didYouMean } from '../diagnostics/index.ts';
import type { Variables } from './scope.ts';
import type { Session } from './session.ts';

/** `offered` gives more names that the code could have meant. */
export function warnOfUnassigned(session: Session, variables: Variables, offered: () => string[] = () => []): void {
  const entries = variables.entries();
  for (const [name, { written, readAt }] of entries) {
    if (written || !readAt) continue;
    const hint = didYouMean(name, [...entries.map(([other]) => other), ...session.library.globalNames(), ...offered()]);
    session.diagnostics.warning(readAt, `the local variable '${name}' is never assigned`, { hint });
  }
}

export function warnOfUnassignedGlobals({ globals, diagnostics }: Session): void {
  for (const { name, at, source, read, written, initial } of globals) {
    if (source?.unit.tier !== 'script' || !read || written || initial !== undefined) continue;
    diagnostics.warning(at, `the global variable '${name}' is never assigned`);
  }
}
