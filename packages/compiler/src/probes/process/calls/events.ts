// The events at the sites that a probe point names in a program's code: where control arrives, or a function returns.
import { counted } from '@tapline/base';
import type { DwarfVariable } from '@tapline/debuginfo/dwarf';
import { readable } from '../../../diagnostics/index.ts';
import { not, sequence } from '../../../tree/nodes.ts';
import { LONG } from '../../integer-types.ts';
import { type ProbeEvent, type TargetVariable, Unavailable } from '../../provider.ts';
import type { CodeLocation } from '../code-locations.ts';
import { allOf } from '../conditions.ts';
import { endOfPrologue, variablesAtEntry } from '../entry.ts';
import { eventAt, type Subject } from '../subject.ts';
import type { StopPoint } from '../variable-locations.ts';
import { contextAt, resultVariable, targetVariable } from '../variables.ts';
import { atFrame, frameNumbers, isWatchable, loopWatcher } from './frames.ts';
import { goResults } from './go-results.ts';
import { entryLanding, type EntryLanding, landingAt, whyUnprobeable } from './landing.ts';
import { FollowedCalls } from './returns.ts';

/** The sites of one probe point in one file. */
export interface Selection {
  subject: Subject;
  locations: CodeLocation[];
  /** The probe point with its wildcards, for messages. */
  point: string;
  /** What sets each site's event apart: its resolved probe point, and any facts of its own. */
  describe: (location: CodeLocation) => { point: string; facts?: Record<string, string> };
  /** Whether the run goes on when the kernel refuses a site. */
  optional: boolean;
  /** They are statements or labels, which fire each time that control comes round to them. */
  areStatements?: boolean;
}

interface Arrival {
  location: CodeLocation;
  landing: EntryLanding;
  event: ProbeEvent;
}

const NAMES_SHOWN = 3;

/** Optimised code can have its first statements at its first instruction, each with its own locals. */
const startsFunction = ({ instance, address, row }: CodeLocation): boolean =>
  !instance || (!instance.caller && address === instance.address && !row?.view);

function landingOf(
  { subject: { probedFile }, areStatements }: Selection,
  location: CodeLocation,
  needsFrame: boolean,
): EntryLanding {
  const { dwarf, target } = probedFile;
  const { instance, address } = location;
  if (!startsFunction(location)) return { ...landingAt(probedFile.code, address), loops: [] };
  const body = dwarf && instance && endOfPrologue(dwarf, instance, target.architecture);
  const landing = entryLanding(probedFile, address, body, needsFrame);
  return areStatements ? { ...landing, loops: [] } : landing;
}

function variablesAt(
  { probedFile }: Subject,
  location: CodeLocation,
  { address, isPastPrologue }: EntryLanding,
): DwarfVariable[] {
  const { dwarf, target } = probedFile;
  const { instance, row } = location;
  if (!dwarf || !instance) return [];
  if (!startsFunction(location))
    return dwarf.variables(instance, address, address === location.address ? row : undefined);
  const variables = isPastPrologue
    ? dwarf.variables(instance, address)
    : variablesAtEntry(dwarf, instance, address, target.architecture);
  const results = instance.language === 'go' ? instance.resultNames() : undefined;
  return variables.filter(({ name }) => !results?.has(name));
}

/** An event with the facts that the probe point gives its site. */
function eventOf(
  { subject, optional, describe }: Selection,
  location: CodeLocation,
  address: number,
): ReturnType<typeof eventAt> {
  const { point, facts } = describe(location);
  const event = eventAt(subject, address, point, location.name);
  return { ...event, optional, facts: { ...event.facts, ...facts } };
}

const textsOf = (selection: Selection, location: CodeLocation): string[] =>
  Object.keys(selection.describe(location).facts ?? {});

function arrivalAt(selection: Selection, location: CodeLocation, needsFrame: boolean): Arrival {
  const { subject } = selection;
  const { instance } = location;
  const landing = landingOf(selection, location, needsFrame);
  const stopPoint: StopPoint = { probedFile: subject.probedFile, at: landing.address };
  const isEntry = !instance || (!instance.caller && location.address === instance.address);
  const hasArguments = isEntry && !landing.isPastPrologue && landing.passed.every((one) => one.keepsRegisters);
  const context = contextAt(stopPoint, hasArguments ? 'entry' : 'other', instance, () =>
    variablesAt(subject, location, landing)
      .filter(({ name }) => name !== '')
      .map((variable) => targetVariable(variable, stopPoint)),
  );
  const event: ProbeEvent = eventOf(selection, location, landing.address);
  event.context = { ...context, texts: textsOf(selection, location) };
  if (landing.passed.length > 0 && !selection.optional) {
    const why = `which ${whyUnprobeable(landing.passed[0])}`;
    event.memoryWarning = `this probe fires just after its first instruction in '${readable(location.name)}', ${why}, so memory may have changed already`;
  }
  return { location, landing, event };
}

function listed(names: string[]): string {
  const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : '';
  return names.slice(0, NAMES_SHOWN).map(readable).join(', ') + more;
}

/** Sites that cannot be probed are left out with a warning, unless that leaves none. */
function arrivals(selection: Selection, needsFrame: boolean): { found: Arrival[]; warnings: string[] } {
  const { probedFile } = selection.subject;
  const refused: { name: string; error: Unavailable }[] = [];
  const found = selection.locations.flatMap((location) => {
    try {
      return arrivalAt(selection, location, needsFrame);
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      refused.push({ name: location.name, error });
      return [];
    }
  });
  const warnings: string[] = [];
  if (refused[0]) {
    const { name, error } = refused[0];
    const why = `'${readable(name)}' in '${probedFile.path}' ${error.message}`;
    if (found.length === 0) throw new Unavailable(why, error.hint);
    warnings.push(`${counted(refused.length, 'site')} left out (${listed(refused.map((one) => one.name))}): ${why}`);
  }
  const repeating = found.filter(({ landing }) =>
    landing.loops.some((jump) => !isWatchable(probedFile, jump, landing)),
  );
  if (repeating.length > 0) {
    const names = listed(repeating.map(({ location }) => location.name));
    warnings.push(`one call of ${names} may count as several: a jump that cannot be probed goes back to its entry`);
  }
  return { found, warnings };
}

const withWarnings = (events: ProbeEvent[], warnings: string[]): ProbeEvent[] =>
  events.map((event, index) => (index === 0 && warnings.length > 0 ? { ...event, warnings } : event));

/** A function that starts with its loop fires only the first time round. */
export function arrivalEvents(selection: Selection): ProbeEvent[] {
  const { subject, point } = selection;
  const { probedFile, environment } = subject;
  const { found, warnings } = arrivals(selection, false);
  const looping = found.flatMap(({ landing }) => (landing.loops.length > 0 ? landing : []));
  const number = looping.length > 0 ? environment.calls.newProbePoint() : 0;
  const bookkeeping = { point, guard: subject.guard, bookkeepers: [loopWatcher(subject, number, looping)] };
  const guard = allOf(subject.guard, (access) =>
    sequence([atFrame(probedFile, number, access)], not(access.call('__is_looping', []))),
  );
  const events = found.map(({ event, landing: { loops, frame } }) => {
    if (loops.length === 0) return event;
    return {
      ...event,
      guard,
      bookkeeping,
      numbers: { ...frameNumbers(probedFile.target.architecture, frame), loops: 1 },
    };
  });
  return withWarnings(events, warnings);
}

function resultsOf({ instance, address }: CodeLocation, stopPoint: StopPoint): TargetVariable[] {
  const { dwarf, code, target } = stopPoint.probedFile;
  if (code.linkageTableAt(address)) return resultVariable(LONG, stopPoint);
  if (!dwarf || !instance) return [];
  if (instance.language !== 'go') return resultVariable(dwarf.returnType(instance), stopPoint);
  const results = goResults(dwarf, instance, target.architecture).map((result): TargetVariable => {
    return { ...targetVariable(result, stopPoint), role: 'return' };
  });
  // `$return` is the first result, even if that has a name.
  const [first] = results;
  return first && first.name !== 'return' ? [...results, { ...first, name: 'return', role: 'global' }] : results;
}

export function returnEvents(selection: Selection): ProbeEvent[] {
  const { subject, point } = selection;
  const stopPoint: StopPoint = { probedFile: subject.probedFile, at: 'return' };
  const { found, warnings } = arrivals(selection, true);
  const returns = new FollowedCalls(
    subject,
    found.map(({ location, landing }) => ({ address: location.address, landing })),
  );
  if (returns.stops.length === 0 && returns.mayReturn) {
    throw new Unavailable(
      `no probe can safely see the return of ${readable(point)}: it ends by jumping to code that is known only as it runs, and no call of it is in this file`,
      'probe the function that it jumps to, or its caller; for a library, name the program too: process("PROGRAM").library("NAME")',
    );
  }
  if (returns.stops.length === 0) warnings.push(`${readable(point)} will never fire: it has no way to return`);
  const bookkeeping = { point, guard: subject.guard, bookkeepers: returns.bookkeepers, returns };
  const events = found.map(({ location, landing, event: entry }, call): ProbeEvent => {
    const event = eventOf(selection, location, location.address);
    const context = contextAt(stopPoint, 'return', location.instance, () => resultsOf(location, stopPoint));
    return {
      ...event,
      hook: { ...event.hook, onReturn: true },
      numbers: { call },
      context: { ...context, texts: textsOf(selection, location) },
      entry: { ...entry, numbers: { ...returns.entryNumbers({ address: location.address, landing }), call } },
      bookkeeping,
    };
  });
  return withWarnings(events, warnings);
}
