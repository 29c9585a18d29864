// Verifies a module and checks the caller's rights and limits. Every module passes through here before it is loaded.
import { totalmem } from 'node:os';
import { TaplineError } from '@tapline/base';
import { Elf } from '@tapline/debuginfo/elf';
import { verifyModule, type Host, type ModuleDescription, type VerifiedModule } from '@tapline/module';
import { DEFAULT_OVERHEAD_PERCENT, NO_OVERHEAD_BUDGET } from '../engine/run/budget.ts';
import { mapMemoryCost, MEGABYTE } from '../kernel/host/map-size.ts';
import { isRestricted } from '../kernel/host/owner.ts';
import { runningKernel } from '../kernel/host/running-kernel.ts';
import { protocolFault } from '../protocol/failure.ts';
import type { LoadRequest, RunSettings } from '../protocol/messages.ts';
import { trustOf, type Caller } from './caller-identity.ts';
import { readInstalledModule } from './module-folder.ts';
import { holdProbedFiles } from './probed-files.ts';

/** The share of the host's memory that a run's maps may take. */
const MAP_SHARE = { default: 1 / 4, restricted: 1 / 16 };

export function thisHost(): Host {
  return { target: runningKernel(), buildIdOf: (binary) => new Elf(binary.bytes).buildId() };
}

/**
 * A module that root installed in the module directory may be run at any privilege. It still needs a trusted signature.
 */
export function admit({ bytes, moduleName, settings }: LoadRequest, caller: Caller): VerifiedModule {
  const installed = moduleName === undefined ? undefined : readInstalledModule(moduleName);
  const module = installed ?? bytes;
  if (!module) throw protocolFault('a load names no module');
  const privilege = installed ? undefined : caller.privilege;
  const verified = verifyModule(module, { trust: trustOf(caller), privilege, host: thisHost() });
  if (isRestricted(caller)) {
    checkBudgetsKept(settings);
    if (settings.debuginfod) throw downloadsRefused();
    holdProbedFiles(verified.contents, thisHost());
  }
  if (verified.contents.kernel) {
    checkMemory(mapMemoryCost(verified.contents.kernel, settings.bufferMegabytes), settings, caller);
  }
  return verified;
}

/** A module built without an overhead budget runs without one only for callers who may lift the budget themselves. */
export function overheadBudget({ options }: ModuleDescription, settings: RunSettings, caller: Caller): number {
  const isLifted = !isRestricted(caller) && options.some((option) => option.startsWith('-DSTP_NO_OVERLOAD='));
  return settings.overheadPercent ?? (isLifted ? NO_OVERHEAD_BUDGET : DEFAULT_OVERHEAD_PERCENT);
}

function checkBudgetsKept({ overheadPercent = 0, memoryMegabytes = 0, bufferMegabytes = 0 }: RunSettings): void {
  const memory = Math.max(memoryMegabytes, bufferMegabytes) * MEGABYTE;
  if (overheadPercent <= DEFAULT_OVERHEAD_PERCENT && memory <= totalmem() * MAP_SHARE.restricted) return;
  throw new TaplineError(
    'privilege-too-low',
    "only root and members of stapdev may raise a run's budgets",
    'Leave out --overhead-budget and --memory-budget, and ask for a smaller buffer.',
  );
}

/** The root service refuses debuginfod downloads: it would connect, as root, to any address that the caller named. */
function downloadsRefused(): TaplineError {
  return new TaplineError(
    'privilege-too-low',
    'only root and members of stapdev may have the runtime download debug files',
    'Build with --download-debuginfo -p4, and run the module without that option.',
  );
}

function checkMemory(cost: number, { memoryMegabytes }: RunSettings, caller: Caller): void {
  const share = isRestricted(caller) ? MAP_SHARE.restricted : MAP_SHARE.default;
  const hostMemory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  const budget = memoryMegabytes === undefined ? hostMemory * share : memoryMegabytes * MEGABYTE;
  if (cost <= budget) return;
  throw new TaplineError(
    'memory-budget',
    `the module's maps need ${Math.ceil(cost / MEGABYTE)} MB of kernel memory, and the budget is ${Math.floor(budget / MEGABYTE)} MB`,
    'Use smaller arrays (-DMAXMAPENTRIES), strings (-DMAXSTRINGLEN) or buffers, or raise it with --memory-budget.',
  );
}
