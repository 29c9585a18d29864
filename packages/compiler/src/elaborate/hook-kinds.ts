import { type Hook, isRuntimeHook } from '@tapline/module/ir';

/** Such as "kprobe" or "uprobe return". */
export const hookKind = (hook: Hook): string =>
  'onReturn' in hook && hook.onReturn ? `${hook.kind} return` : hook.kind;

/** Kernel events of the same kind can be sites of one handler. The runtime's never are. */
export const sharedKind = (hook: Hook | undefined): string | undefined =>
  hook && !isRuntimeHook(hook) ? hookKind(hook) : undefined;
