// `timer.ms(N)` and its kin, which the runtime fires.
import { type ProbeProvider, Unavailable } from './provider.ts';
import type { TargetFacts } from './target-facts.ts';

const SECOND = 1_000_000_000n;
const LONGEST = 86_400n * SECOND;
/** Shorter intervals are stretched to this, as SystemTap does. */
const SHORTEST = 100_000n;
const USUAL_TICK_RATE = '250';

const UNITS: Record<string, bigint> = {
  s: SECOND,
  sec: SECOND,
  ms: 1_000_000n,
  msec: 1_000_000n,
  us: 1000n,
  usec: 1000n,
  ns: 1n,
  nsec: 1n,
};

/** The kernel's HZ. */
export const tickRate = (target: TargetFacts): number => Number(target.configOr('CONFIG_HZ', USUAL_TICK_RATE));

export const timers: ProbeProvider = {
  forms: [
    ...[...Object.keys(UNITS), 'jiffies'].flatMap((unit) => [
      `timer.${unit}(number)`,
      `timer.${unit}(number).randomize(number)`,
    ]),
    'timer.hz(number)',
  ],
  unprivileged: true,
  resolve(point, { target }) {
    const unit = point.names[1] ?? '';
    const count = point.number(unit) ?? 0n;
    if (count < 1n) throw new Unavailable(`a timer's ${unit === 'hz' ? 'frequency' : 'interval'} must be 1 or more`);
    const scale = unit === 'hz' ? 0n : (UNITS[unit] ?? SECOND / BigInt(tickRate(target)));
    const interval = unit === 'hz' ? SECOND / count : count * scale;
    if (interval > LONGEST) throw new Unavailable("a timer's interval must be a day or less");
    const randomize = point.number('randomize') ?? 0n;
    if (randomize < 0n || randomize > count) {
      throw new Unavailable(`'randomize' must be from 0 to the timer's interval, ${count}`);
    }
    if (interval < SHORTEST) {
      target.warn(
        `${point.text} fires only every ${SHORTEST / 1000n} us`,
        'to sample faster, use timer.profile.freq.hz(N)',
      );
    }
    const intervalNs = interval < SHORTEST ? SHORTEST : interval;
    return [{ point: point.text, hook: { kind: 'timer', intervalNs, randomizeNs: randomize * scale } }];
  },
};
