// What a kernel's BTF gives away of its configuration, for a host where the file cannot be read, as in a container.
import type { Btf } from '@tapline/debuginfo';

type Clue = (btf: Btf) => string | undefined;

const flag = (isSet: unknown): string => (isSet ? 'y' : '');

/** For a function that exists only with the option. */
const builds =
  (name: string): Clue =>
  (btf) =>
    flag(btf.findFunction(name));

/** A swap area's header fills one page. */
const pageShift: Clue = (btf) => {
  const size = btf.sizeOf('union swap_header');
  return size ? String(Math.log2(size)) : undefined;
};

const CLUES = new Map<string, Clue>([
  ['CONFIG_KPROBES', builds('register_kprobe')],
  ['CONFIG_FPROBE', builds('register_fprobe')],
  ['CONFIG_HAVE_HW_BREAKPOINT', builds('register_user_hw_breakpoint')],
  ['CONFIG_NUMA', (btf) => flag(btf.memberOffset('struct task_struct', 'mempolicy'))],
  // Older BTF lists none of ftrace's own functions.
  [
    'CONFIG_DYNAMIC_FTRACE_WITH_DIRECT_CALLS',
    (btf) => flag(btf.findFunction('register_ftrace_direct') ?? btf.findType('struct ftrace_direct_func')),
  ],
  ['CONFIG_KASAN', (btf) => flag(btf.findFunction('kasan_report') ?? btf.findType('struct kasan_track'))],
  // A work queue waits one second, in ticks, before it tries again to start a worker.
  ['CONFIG_HZ', (btf) => btf.constant('CREATE_COOLDOWN')?.toString()],
  ['CONFIG_PAGE_SHIFT', pageShift],
]);

/** As `TargetFacts.config`. It asks for the BTF only if that can tell. */
export function inferredConfig(name: string, kernelBtf: () => Btf | undefined): string | undefined {
  const clue = CLUES.get(name);
  const btf = clue && kernelBtf();
  // What is missing from a partial BTF proves nothing.
  return btf?.findType('struct task_struct') ? clue?.(btf) : undefined;
}
