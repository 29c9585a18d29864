// Attaches to a kernel function, to its return, or to an instruction in it, with kprobes.
import { attempt } from '@tapline/base';
import { kernelModuleMissing } from '@tapline/module';
import { hasKprobeBatches, hasLinkMisses } from '../../../kernel/bpf/features.ts';
import { linkKprobes } from '../../../kernel/bpf/link.ts';
import { ATTACH_TYPES, PROGRAM_TYPES } from '../../../kernel/bpf/program.ts';
import { attachToEvent, type HookOf, openKprobe, openKprobeAt } from '../../../kernel/events/perf-event.ts';
import { hasEvents, hasTracefs, openDefinedKprobe } from '../../../kernel/events/tracefs.ts';
import { functionAddresses, isBootCode, isOnlyInModule } from '../../../kernel/host/kernel-addresses.ts';
import { kernelModuleIdentity } from '../../../kernel/host/kernel-modules.ts';
import { failedWith } from '../../../kernel/libc/libc.ts';
import { firstCpu, sitesOf, type Attacher } from './attacher.ts';
import { batchPool, MOST_DEFINED_RETURNS, wantedPool } from './return-pools.ts';
import { noteShortfall } from './shortfalls.ts';

type Attach = (event: number) => void;

/** All that an entry gains from tracefs is a count of its misses. */
const MOST_DEFINED_ENTRIES = 16;
/** Each batch of kprobes searches all the kernel's symbols, which a few single ones beat. */
const FEWEST_IN_BATCH = 8;

let room = { entries: 0, returns: 0 };

export const kprobe: Attacher<HookOf<'kprobe'>> = {
  load: (_, load) => load({ type: PROGRAM_TYPES.kprobe }),
  attach: (program, hook, cookie, links) =>
    attachKprobes(hook, firstCpu(), (event) => links.push(attachToEvent(program, event, cookie))),
  // Kretprobes are armed newest first, and unwind in the opposite order.
  runsNewestFirst: ({ onReturn }) => !onReturn,
  refusesRepeats: false,
  outlastsLink: false,
  samplesCpus: false,
  // Several lines can start at one instruction.
  attachesInReverse: ({ offset }) => Boolean(offset),
  unloadableModule: ({ module }) => module,
  batchKey(hook, total) {
    if (hook.offset || hook.needsRegisters || total < FEWEST_IN_BATCH) return undefined;
    if (hook.onReturn && isBetterAlone(hook, total)) return undefined;
    return isFirstOfItsName(hook) ? `${hook.onReturn}` : undefined;
  },
  batch({ onReturn }, size) {
    if (size < FEWEST_IN_BATCH || !hasKprobeBatches()) return undefined;
    return {
      kind: { type: PROGRAM_TYPES.kprobe, attachType: ATTACH_TYPES.kprobeMulti },
      fewest: FEWEST_IN_BATCH,
      most: Infinity,
      link(program, part) {
        const symbols = part.map(({ hook }) => hook.symbol);
        const link = linkKprobes(program, symbols, onReturn, sitesOf(part));
        if (onReturn && !hasLinkMisses()) for (const { hook } of part) noteShortfall(hook, 'uncountedBatch');
        return link;
      },
    };
  },
};

/** A batch takes no `maxactive`. */
function isBetterAlone(hook: HookOf<'kprobe'>, functions: number): boolean {
  return functions <= MOST_DEFINED_RETURNS && batchPool(functions) < wantedPool(hook);
}

/** A batch takes the first function of each name in any module, so one that may not be the first stays single. */
function isFirstOfItsName({ symbol, module, hasNamesakes }: HookOf<'kprobe'>): boolean {
  return !hasNamesakes && (module === undefined || (hasKprobeBatches() && isOnlyInModule(symbol, module)));
}

/** Given a name that several functions have, some kernels take the first, and others none. */
function attachKprobes(hook: HookOf<'kprobe'>, cpu: number, attach: Attach): void {
  const { module, symbol, offset } = hook;
  if (module !== undefined && kernelModuleIdentity(module) === undefined) throw kernelModuleMissing(module);
  if (hook.hasNamesakes && attachByAddress(hook, cpu, attach)) return;
  const place = `${module ? `${module}:` : ''}${symbol}${offset ? `+${offset}` : ''}`;
  try {
    attach(open(hook, place, cpu, () => openKprobe(hook, cpu)));
  } catch (error) {
    // The namesake can be a variable, or in a module. An offset is meant for one function alone.
    const isAmbiguous = failedWith(error, 'EADDRNOTAVAIL') && !offset;
    if (!isAmbiguous || !attachByAddress(hook, cpu, attach)) throw error;
  }
}

/** False if it attached to none. */
function attachByAddress(hook: HookOf<'kprobe'>, cpu: number, attach: Attach): boolean {
  let isAttached = false;
  let isRefused = false;
  for (const address of functionAddresses(hook.symbol, hook.module)) {
    try {
      attach(open(hook, `0x${address.toString(16)}`, cpu, () => openKprobeAt(address, hook.onReturn, cpu)));
      isAttached = true;
    } catch (error) {
      // A namesake can be code that ran only at boot, or that the kernel lets nobody probe.
      if (!failedWith(error, 'EINVAL')) throw error;
      isRefused ||= !isBootCode(address);
    }
  }
  if (isAttached && isRefused) noteShortfall(hook, 'namesake');
  return isAttached;
}

/** Only tracefs takes a `maxactive`, and lists misses on every kernel. The PMU does the rest, and explains a refusal. */
function open(hook: HookOf<'kprobe'>, place: string, cpu: number, openByPmu: () => number): number {
  const { onReturn } = hook;
  if (!hasEvents()) room = { entries: MOST_DEFINED_ENTRIES, returns: MOST_DEFINED_RETURNS };
  const kind = onReturn ? 'returns' : 'entries';
  // The kernel would arm a module's again when that is loaded anew, perhaps from another build.
  if (room[kind] > 0 && (onReturn || hook.module === undefined) && hasTracefs()) {
    const defined = attempt(() => openDefinedKprobe({ place, onReturn, maxActive: wantedPool(hook) }, cpu));
    if (defined) {
      room[kind]--;
      return defined.event;
    }
  }
  const event = openByPmu();
  if (onReturn) noteShortfall(hook, hasTracefs() ? 'smallPool' : 'noTracefs');
  return event;
}
