// Finds the site of a uprobe that shares its event with others, as those that are kept to some processes do.
import { CONTROL, MOST_SHARED_PLACES, SHARED_EVENT } from '@tapline/module/image';
import { isFileHook } from '@tapline/module/ir';
import type { Label, Register } from '../bpf/operations.ts';
import { inControl, type Resources } from '../resources.ts';
import { findOffset, readThroughHelper } from '../subprograms/structures.ts';
import type { Lowering } from './lowering.ts';

/** While the kernel runs a uprobe's program, these lead from the task to the offset of the place. */
const WAY_TO_OFFSET = ['task_struct.utask', 'uprobe_task.vaddr', 'uprobe_dispatch_data.tu', 'trace_uprobe.offset'];

/** Nothing if the runtime would not use a table: for very many places, it has links that hold a site for each. */
function tableEntries({ plan, kernel }: Resources): number | undefined {
  const places = plan.program.handlers
    .flatMap(({ sites, triggers }) => (triggers ?? sites).map(({ hook }) => hook))
    .filter(isFileHook).length;
  const hasLinks = kernel.btf.sizeOf('struct bpf_uprobe_multi_link') !== undefined;
  return places > MOST_SHARED_PLACES && hasLinks ? undefined : places;
}

/** `told` holds a site or a `SHARED_EVENT`, and is left with a site. */
export function resolveSharedEvent({ b, resources }: Lowering, told: Register, unknown: Label): void {
  const offsets = WAY_TO_OFFSET.flatMap((member) => findOffset(resources, member) ?? []);
  const table =
    offsets.length === WAY_TO_OFFSET.length ? resources.siteTable(() => tableEntries(resources)) : undefined;
  if (table === undefined) return;
  b.whenSet(told, SHARED_EVENT, () => {
    // offset = ((struct uprobe_dispatch_data *)current->utask->vaddr)->tu->offset
    const offset = offsets.reduce(
      (base, member) => readThroughHelper(b, 'kernel', b.alu(base, '+', member), 8),
      b.helper('get_current_task'),
    );
    // site = table[told << 32 | offset]
    const key = b.stack(8, 0);
    b.store(key, b.alu(b.alu(told, '<<', 32), '|', offset));
    const found = b.helper('map_lookup_elem', { map: table }, key);
    b.when([found, '==', 0], () => {
      b.atomicAdd(inControl(CONTROL.skipped), 1);
      b.jump(unknown);
    });
    b.set(told, b.load({ base: found, offset: 0 }, 4));
  });
}
