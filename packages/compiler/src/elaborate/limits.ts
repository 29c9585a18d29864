// The limits that `-D` sets.
import { type Limits, LONGEST_STRING } from '@tapline/module/ir';
import { didYouMean, type Diagnostics } from '../diagnostics/index.ts';
import type { CompileOptions } from '../request.ts';

const LARGEST = 2 ** 31 - 1;

const LIMITS = {
  MAXSTRINGLEN: { usual: 512, least: 2, most: LONGEST_STRING },
  MAXMAPENTRIES: { usual: 2048, least: 1, most: LARGEST },
  MAXACTION: { usual: 1000, least: 1, most: LARGEST },
  MAXACTION_INTERRUPTIBLE: { usual: 10_000, least: 1, most: LARGEST },
  MAXNESTING: { usual: 10, least: 1, most: 1000 },
  MAXERRORS: { usual: 0, least: 0, most: LARGEST },
  MAXSKIPPED: { usual: 100, least: 0, most: LARGEST },
  MAXUNWINDKB: { usual: 16_384, least: 4, most: 1 << 20 },
};

export type LimitName = keyof typeof LIMITS;
export type LimitValues = Record<LimitName, number>;

export const isLimitName = (name: string): name is LimitName => Object.hasOwn(LIMITS, name);

/** Other names tune SystemTap's kernel module, and scripts' `#!` lines are full of them: they mean nothing here. */
export function readLimits(defines: Record<string, string>, diagnostics: Diagnostics): LimitValues {
  const names = Object.keys(LIMITS);
  const values = Object.fromEntries(Object.entries(LIMITS).map(([name, { usual }]) => [name, usual])) as LimitValues;
  for (const [name, text] of Object.entries(defines)) {
    if (isLimitName(name)) {
      const { least, most } = LIMITS[name];
      const value = /^(\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : NaN;
      if (value >= least && value <= most) values[name] = value;
      else diagnostics.error(undefined, `-D ${name} takes a number from ${least} to ${most}, not '${text}'`);
    } else if (didYouMean(name, names) !== undefined) {
      diagnostics.warning(undefined, `-D ${name} has no effect`, { hint: didYouMean(name, names) });
    }
  }
  // Every handler runs with interrupts on, where SystemTap allows ten times as many actions.
  if (!('MAXACTION_INTERRUPTIBLE' in defines))
    values.MAXACTION_INTERRUPTIBLE = Math.min(10 * values.MAXACTION, LARGEST);
  return values;
}

export function programLimits(values: LimitValues, options: CompileOptions): Limits {
  return {
    maxStringLength: values.MAXSTRINGLEN,
    maxNesting: values.MAXNESTING,
    maxErrors: values.MAXERRORS,
    maxSkipped: values.MAXSKIPPED,
    unwindKilobytes: values.MAXUNWINDKB,
    suppressHandlerErrors: options.suppressHandlerErrors ?? false,
  };
}
