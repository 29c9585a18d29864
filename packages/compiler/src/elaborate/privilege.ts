// What a script of privilege `stapusr` may not do. The records of hooks and intrinsics hold the decisions.
import { HOOKS, type Capability, type HookFacts, type Position } from '@tapline/module/ir';
import type { ProbeEvent } from '../probes/provider.ts';
import type { HandlerDraft } from './drafts.ts';
import type { Session } from './session.ts';

/** Each completes "a script of privilege stapusr may not". */
const REFUSALS: Record<Capability, string> = {
  'kernel memory': "read the kernel's memory",
  commands: 'run commands',
  'user memory': "read a process's memory outside a probe on that process",
  'current task': "ask about the process that a timer interrupts, which may be another user's",
};

/** An event with no hook, such as `never`, does not fire. */
const WITHOUT_HOOK: HookFacts['privilege'] = { least: 'stapusr', allows: ['current task', 'user memory'] };

export function checkPrivilege(
  { options, diagnostics }: Session,
  { routine, at }: HandlerDraft,
  { hook }: ProbeEvent,
): void {
  if (options.privilege !== 'stapusr') return;
  const refuse = (what: string, where: Position = at): void =>
    diagnostics.error(where, `a script of privilege stapusr may not ${what}`, {
      hint: 'build it with --privilege=stapsys, for a member of that group to run',
    });
  const privilege = hook ? HOOKS[hook.kind].privilege : WITHOUT_HOOK;
  if (privilege.least !== 'stapusr') return refuse('probe the kernel');
  for (const [capability, where] of routine.needs) {
    if (!privilege.allows.includes(capability)) refuse(REFUSALS[capability], where);
  }
}
