// The perf events that handlers read with `@perf`.
import { withOpen } from '@tapline/base';
import type { BpfMap } from '../../kernel/bpf/map.ts';
import { openCounter } from '../../kernel/events/perf-event.ts';
import { onlineCpus } from '../../kernel/host/cpus.ts';
import { counterRefusal } from './refusals.ts';

const word = (value: number): Uint8Array => new Uint8Array(Uint32Array.of(value).buffer);

/** The map keeps its events open. */
export function startCounters(map: BpfMap): void {
  const { counters = [] } = map.spec;
  for (const [index, counter] of counters.entries()) {
    for (const cpu of onlineCpus()) {
      try {
        withOpen(openCounter(counter, cpu), (event) => map.put(word(cpu * counters.length + index), word(event)));
      } catch (error) {
        throw counterRefusal(counter.name, error);
      }
    }
  }
}
