// Collects all of a run's metrics, in its holder process.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { namesIn } from '../metrics/exposition.ts';
import { linesOf, metricsOf, Names, unsetEntry, type Reading } from '../metrics/globals.ts';
import { heading, label, sample } from '../metrics/text.ts';
import { copyOf } from '../metrics/totals.ts';
import type { Run } from '../run/run.ts';
import type { Script } from '../run/script.ts';
import { PROMETHEUS_FILE, type Exchange } from './exchange.ts';

/** The limit for one global. Prometheus needs kilobytes of memory for each series. */
const MOST_SERIES = 200_000;
/** A scrape yields to the event loop after this much text, so that the ring buffer does not fill meanwhile. */
const SLICE_CHARACTERS = 2 ** 17;

/** `mayDrain`: the run's sink can take more output. */
export async function scrape(run: Run, exchange: Exchange, mayDrain: boolean): Promise<Buffer> {
  const own = exchange.canRead(PROMETHEUS_FILE) ? await exchange.read(PROMETHEUS_FILE) : Buffer.alloc(0);
  const readings = await exchange.betweenHandlers((script) => readGlobals(script, mayDrain));

  const names = new Names(new Set(namesIn(own.toString())));
  const slices = [own, Buffer.from(faultsOf(run, names))];
  const omissions = names.claim('tapline_run_omitted_entries');
  let [text, omitted] = ['', ''];
  for (const reading of readings) {
    const { global, entries } = reading;
    const metrics = metricsOf(reading, names);
    const room = Math.floor(MOST_SERIES / metrics.reduce((sum, { width }) => sum + width, 0));
    if (entries.length > room) {
      omitted += sample(omissions, [label('global', global.name)], entries.length - room);
      run.outcome.warn(`The metrics hold only the first ${room} entries of ${global.name}. Give it fewer keys.`);
    }
    for (const lines of linesOf(metrics, entries.slice(0, room))) {
      if ((text += lines).length < SLICE_CHARACTERS) continue;
      slices.push(Buffer.from(text));
      text = '';
      await nextTurn();
    }
  }
  if (omitted) text += heading(omissions, 'gauge', 'Entries of an array that were too many to serve.') + omitted;
  return Buffer.concat([...slices, Buffer.from(text)]);
}

/** Reads the globals in name order, which decides which one is renamed when metric names clash. */
async function readGlobals(script: Script, mayDrain: boolean): Promise<Reading[]> {
  const { program, stores, totals, kernel } = script;
  const served = new Set([...program.globals.keys()].filter((index) => program.globals[index]?.metric));
  if (mayDrain) await kernel?.catchUp([{ touched: served }]);
  totals.keep();
  const readings = script.withGlobals(() =>
    program.globals.flatMap((global, index): Reading[] => {
      if (!global.metric) return [];
      const total = totals.of(index);
      const entries =
        total ?? stores[index]?.entries().map(({ keys, item }) => ({ keys, item: copyOf(global, item) })) ?? [];
      if (global.keys.length === 0 && entries.length === 0) entries.push(unsetEntry(global));
      const isWhole = (kernel?.objects.image.storage[index]?.kind ?? 'runtime') === 'runtime';
      return [{ global, entries, isTotal: total !== undefined, isWhole }];
    }),
  );
  return readings.sort((first, second) => (first.global.name < second.global.name ? -1 : 1));
}

function faultsOf({ outcome }: Run, names: Names): string {
  const counter = (stem: string, help: string, value: number): string => {
    const name = `${names.claim(`tapline_run_${stem}`, ['_total'])}_total`;
    return heading(name, 'counter', help) + sample(name, [], value);
  };
  const { skipped, lost } = outcome.tally.kernel;
  return (
    counter('errors', "Errors in the script's handlers.", outcome.errors) +
    counter('skipped_probes', 'Events whose handler could not run.', skipped) +
    counter('lost_records', 'Records of output that did not fit in the buffer.', lost)
  );
}
