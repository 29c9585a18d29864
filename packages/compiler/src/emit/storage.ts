// Gives each global that kernel handlers use its place: a cell of the control block, a hash map, or two banks.
import { CONTROL, ENTRY, statisticSize, type MapSpec, type Storage } from '@tapline/module/image';
import type { Global } from '@tapline/module/ir';
import { BackendError } from '../backend-error.ts';
import type { KernelPlan } from '../place/plan.ts';
import type { Features } from './features.ts';

const LARGEST_OLD_KEY = 512;
/** Where a key is a name, the kernel has an entry for each address. */
const ADDRESSES_PER_NAME = 4;
const LARGEST_PER_CPU_VALUE = 32 * 1024;

export interface StoragePlan {
  storage: Storage[];
  controlSize: number;
}

/** The kernel allows a name 15 characters. */
const mapName = (global: Global, suffix = ''): string => `${global.name.replace(/\W/g, '_').slice(0, 13)}${suffix}`;

export function planStorage(plan: KernelPlan, features: Features, addMap: (spec: MapSpec) => number): StoragePlan {
  let controlSize: number = CONTROL.cells;
  const storage = plan.program.globals.map((global, index): Storage => {
    const kernel = plan.usage.kernel.get(index);
    if (!kernel || global.perHandler) return { kind: 'runtime' };
    const runtime = plan.usage.runtime.get(index);
    const isArray = global.keys.length > 0;
    const size = global.type === 'statistic' ? statisticSize(global) : plan.sizes.ofValue(index);
    const valueSize = isArray ? ENTRY.value + size : size;
    const keySizes = plan.sizes.ofKeys(index);
    const keySize = isArray ? keySizes.reduce((sum, key) => sum + key) : 4;
    if (keySize > LARGEST_OLD_KEY && !features.largeKeys) throw keyTooLarge(global, keySize);
    const mayHoldNames = plan.keepsNames && global.keys.includes('string') && kernel.adds && !global.wraps;
    const shape = { keySize, valueSize, entries: global.capacity * (mayHoldNames ? ADDRESSES_PER_NAME : 1) };

    const kernelOnlyAdds = kernel.adds && !kernel.sets && !kernel.deletes;
    // A bank cannot tell that an array is full of entries which the runtime made.
    const countsOwnEntries = !isArray || (!global.wraps && !runtime?.adds && !runtime?.sets);
    if (kernelOnlyAdds && !kernel.reads && countsOwnEntries && valueSize <= LARGEST_PER_CPU_VALUE) {
      const bank = (suffix: string): number =>
        addMap({ name: mapName(global, suffix), type: isArray ? 'percpuHash' : 'percpuArray', ...shape });
      return { kind: 'banked', maps: [bank('_0'), bank('_1')], keySizes, valueSize };
    }
    if (isArray) {
      const map = addMap({ name: mapName(global), type: 'hash', ...shape });
      const holdsCounts = mayHoldNames || (plan.keepsStacks && kernel.adds);
      return { kind: 'shared', map, keySizes, valueSize, kernelOnlyAdds, ...(holdsCounts && { holdsCounts }) };
    }
    controlSize += size;
    return { kind: 'cell', offset: controlSize - size, size, kernelOnlyAdds };
  });
  return { storage, controlSize };
}

function keyTooLarge(global: Global, size: number): BackendError {
  return new BackendError(
    `the keys of '${global.name}' take ${size} bytes, and the target's kernel lacks hash keys of over ${LARGEST_OLD_KEY} (Linux 5.11)`,
    undefined,
    'shorten strings with -DMAXSTRINGLEN=N, or build for a newer kernel',
  );
}
