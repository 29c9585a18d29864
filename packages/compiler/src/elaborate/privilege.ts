// What a script of privilege `stapusr` may not do.
import { isRuntimeHook } from '@tapline/module/ir';
import type { ProbeEvent } from '../probes/provider.ts';
import type { Capability, HandlerDraft } from './drafts.ts';
import type { Session } from './session.ts';

/** Only a process probe is sure to run in the caller's own process: a timer interrupts anyone's. */
function refusal(capability: Capability, { hook }: ProbeEvent): string | undefined {
  switch (capability) {
    case 'kernel memory':
      return "read the kernel's memory";
    case 'commands':
      return 'run commands';
    case 'user memory':
      return hook && isRuntimeHook(hook) ? "read a process's memory outside a probe on that process" : undefined;
    case 'current task':
      return hook?.kind === 'timer'
        ? "ask about the process that a timer interrupts, which may be another user's"
        : undefined;
  }
}

export function checkPrivilege(
  { options, diagnostics }: Session,
  { routine, at }: HandlerDraft,
  event: ProbeEvent,
): void {
  if (options.privilege !== 'stapusr') return;
  for (const [capability, where] of routine.needs) {
    const refused = refusal(capability, event);
    if (refused === undefined) continue;
    diagnostics.error(where ?? at, `a script of privilege stapusr may not ${refused}`, {
      hint: 'build it with --privilege=stapsys, for a member of that group to run',
    });
  }
}
