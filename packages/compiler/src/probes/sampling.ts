// `timer.profile` and `perf.*`: handlers that interrupt whatever each CPU is running.
import type { SampleRate } from '@tapline/module/ir';
import { long } from '../tree/nodes.ts';
import { variableIn } from './code.ts';
import { LONG } from './integer-types.ts';
import { allOf } from './process/conditions.ts';
import { chosenTasks } from './process/tasks.ts';
import { type MatchedPoint, type ProbeEvent, type ProbeProvider, Unavailable } from './provider.ts';
import { savedRegisters } from './registers.ts';
import type { TargetFacts } from './target-facts.ts';
import { tickRate } from './timers.ts';

export const SOFTWARE_EVENT = 1;
export const CPU_CLOCK = 0n;
const USUAL_PERIOD = 1_000_000n;
const HIGHEST_FREQUENCY = 100_000n;

function sample(point: MatchedPoint, target: TargetFacts, type: number, config: bigint, rate: SampleRate): ProbeEvent {
  return {
    hook: { kind: 'perf', type, config, rate, cpus: 'all' },
    point: point.text,
    context: { space: 'kernel', variables: () => [], ...savedRegisters(target.architecture, 'other') },
  };
}

function frequencyOf(point: MatchedPoint): SampleRate | undefined {
  const frequency = point.number('hz');
  if (frequency === undefined) return undefined;
  if (frequency >= 1n && frequency <= HIGHEST_FREQUENCY) return { frequency: Number(frequency) };
  throw new Unavailable(`a sampling frequency must be from 1 to ${HIGHEST_FREQUENCY}`);
}

export const profileTimer: ProbeProvider = {
  forms: ['timer.profile', 'timer.profile.tick', 'timer.profile.freq.hz(number)'],
  resolve: (point, { target }) => [
    sample(point, target, SOFTWARE_EVENT, CPU_CLOCK, frequencyOf(point) ?? { frequency: tickRate(target) }),
  ],
};

const PROCESSES = ['', '.process', '.process(string)'];

function eventType(point: MatchedPoint): number {
  const type = point.number('type') ?? 0n;
  if (type < 0n || type > 0x7fffffffn) throw new Unavailable(`there is no perf event of type ${type}`);
  return Number(type);
}

export const perfEvents: ProbeProvider = {
  forms: ['', '.sample(number)', '.hz(number)'].flatMap((rate) =>
    PROCESSES.map((process) => `perf.type(number).config(number)${rate}${process}`),
  ),
  resolve(point, environment) {
    const { target } = environment;
    const period = point.number('sample') ?? USUAL_PERIOD;
    if (period < 1n) throw new Unavailable('a sampling period must be 1 or more');
    const event = sample(
      point,
      target,
      eventType(point),
      point.number('config') ?? 0n,
      frequencyOf(point) ?? { period },
    );
    if (!point.has('process')) return [event];
    return [{ ...event, guard: allOf(...chosenTasks(point, environment).conditions) }];
  },
};

/** A count is that of the thread which reads it, so `.process` adds nothing. The handler runs once, before `begin`. */
export const perfCounters: ProbeProvider = {
  forms: PROCESSES.map((process) => `perf.type(number).config(number)${process}.counter(string)`),
  resolve(point, { counters }) {
    const name = point.string('counter') ?? '';
    const value = long(counters.declare({ name, type: eventType(point), config: point.number('config') ?? 0n }));
    const handle = variableIn(value, 'counter', 'local', LONG);
    return [
      {
        hook: { kind: 'begin', order: -1n },
        point: point.text,
        declares: true,
        context: { space: 'kernel', variables: () => [handle] },
      },
    ];
  },
};
