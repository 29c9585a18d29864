// The kernel's global variables, for `@var`. The runtime finds their addresses. BTF describes only the per-CPU ones,
// so the types of the others that scripts commonly read are listed here.
import { type CType, VOID } from '@tapline/debuginfo';
import { readable } from '../diagnostics/index.ts';
import { integerType } from './integer-types.ts';
import { Unavailable } from './provider.ts';
import type { TargetFacts } from './target-facts.ts';

const TYPES = new Map(
  Object.entries({
    avenrun: 'u64[3]',
    cpu_khz: 'u32',
    init_mm: 'mm_struct',
    init_net: 'net',
    init_pid_ns: 'pid_namespace',
    init_task: 'task_struct',
    init_uts_ns: 'uts_namespace',
    jiffies: 'u64',
    jiffies_64: 'u64',
    max_pfn: 'u64',
    max_threads: 's32',
    modules: 'list_head',
    nr_cpu_ids: 'u32',
    nr_threads: 's32',
    page_offset_base: 'u64',
    pgdir_shift: 'u32',
    physical_mask: 'u64',
    super_blocks: 'list_head',
    total_forks: 'u64',
    vmemmap_base: 'u64',
    _totalram_pages: 's64',
    __per_cpu_offset: 'u64[8192]',
  }),
);

function listedType(name: string, target: TargetFacts): CType | undefined {
  const [, spelling = '', count] = /^(\w+)(?:\[(\d+)\])?$/.exec(TYPES.get(name) ?? '') ?? [];
  const element = spelling === '' ? undefined : (integerType(spelling) ?? target.btf().findType(spelling));
  return element && count !== undefined ? { kind: 'array', element, count: Number(count) } : element;
}

/** /proc/kallsyms always has the functions, and the variables only if the kernel was built to list them. */
export function requireKernelSymbol(name: string, target: TargetFacts): void {
  if (target.config('CONFIG_KALLSYMS_ALL') !== '' || target.btf().findFunction(name)) return;
  throw new Unavailable(
    `kernel ${target.release} does not list the addresses of its variables, such as '${readable(name)}'`,
    'reach the data from a $variable or task_current(), or use a kernel built with CONFIG_KALLSYMS_ALL=y',
  );
}

/** With `addressOnly`, a variable of an unknown type is a `void`. */
export function kernelVariableType(name: string, target: TargetFacts, addressOnly: boolean): CType {
  requireKernelSymbol(name, target);
  const type = target.btf().variableType(name) ?? listedType(name, target);
  if (type) return type;
  if (addressOnly && /^\w+$/.test(name)) return VOID;
  throw new Unavailable(
    `BTF does not give the type of the kernel's variable '${readable(name)}'`,
    'take its address, as in kernel_long(&@var("NAME")) or @cast(&@var("NAME"), "TYPE")->MEMBER',
  );
}
