// A look inside a run, and switches for its probes: what `-t` and `--monitor` show and do.
import { counted } from '@tapline/base';
import { isRuntimeHook, type Global } from '@tapline/module/ir';
import type { GlobalReport, ProbeReport } from '../../protocol/messages.ts';
import type { Store } from '../interpreter/index.ts';
import { showPosition } from '../notices.ts';
import type { Script } from './script.ts';

interface ProbeSwitch {
  report: ProbeReport;
  /** `begin`, `end` and `error` have none. */
  set?: (enabled: boolean) => Promise<void> | void;
}

/** The runtime's handlers first, and then the kernel's. */
function switchesOf({ program, activity, kernel }: Script): ProbeSwitch[] {
  const own = program.handlers.flatMap(({ sites: [site], at, isAuxiliary }, index): ProbeSwitch[] => {
    const state = activity[index];
    if (!site || !state || isAuxiliary || !isRuntimeHook(site.hook)) return [];
    const report = { probePoint: `${site.facts.pp} (${showPosition(at)})`, ...state };
    return [{ report, set: site.hook.kind === 'timer' ? (enabled) => void (state.enabled = enabled) : undefined }];
  });
  const attached = (kernel?.objects.probes ?? []).flatMap((probe): ProbeSwitch[] => {
    const [first, ...others] = probe.spec.attachments;
    const hits = first && kernel?.hits.of(probe);
    if (!first || !hits) return [];
    const probePoint =
      probe.spec.hits?.probePoint ?? first.probePoint + (others.length > 0 ? ` and ${others.length} more` : '');
    const set = (enabled: boolean): Promise<void> | void => (enabled ? probe.attach() : probe.detach());
    return [{ report: { probePoint, ...hits, enabled: probe.attached }, set }];
  });
  return [...own, ...attached];
}

export function reportProbes(script: Script): ProbeReport[] {
  return switchesOf(script).map(({ report }) => report);
}

/** `wanted` is given each probe's index in the report, and whether it is on. */
export async function switchProbes(
  script: Script,
  wanted: (index: number, enabled: boolean) => boolean,
): Promise<void> {
  for (const [index, { report, set }] of switchesOf(script).entries()) {
    if (wanted(index, report.enabled) !== report.enabled) await set?.(!report.enabled);
  }
  await switchBookkeeping(script);
}

/** The compiler's own handlers, such as those that save `@entry` values, are on while any kernel probe is. */
async function switchBookkeeping({ kernel }: Script): Promise<void> {
  const hooked = kernel?.objects.probes.filter(({ spec }) => spec.attachments.length > 0) ?? [];
  const own = new Set(hooked.filter((probe) => !kernel?.hits.of(probe)));
  const wanted = hooked.some((probe) => !own.has(probe) && probe.attached);
  for (const probe of own) if (probe.attached !== wanted) await (wanted ? probe.attach() : probe.detach());
}

export function reportGlobals(script: Script): GlobalReport[] {
  return script.withGlobals(() =>
    script.program.globals.flatMap((global, index) => {
      const store = script.stores[index];
      return store && !global.name.startsWith('__') ? [{ name: global.name, value: summary(global, store) }] : [];
    }),
  );
}

function summary(global: Global, store: Store): string {
  if (global.keys.length > 0) return `[${store.entries().length} of ${global.capacity}]`;
  const item = store.get([]) ?? { long: 0n, string: '', statistic: undefined }[global.type];
  if (typeof item === 'string') return JSON.stringify(Buffer.from(item, 'latin1').toString());
  return typeof item === 'bigint' ? String(item) : counted(Number(item?.count ?? 0n), 'sample');
}

export function timingReport(script: Script): string {
  const lines = reportProbes(script)
    .filter(({ hits }) => hits > 0)
    .map(({ probePoint, hits, nanoseconds }) => {
      return `${probePoint}, hits: ${hits}, average: ${Math.round(nanoseconds / hits)} ns, total: ${nanoseconds} ns\n`;
    });
  return `----- probe hit report:\n${lines.join('')}`;
}
