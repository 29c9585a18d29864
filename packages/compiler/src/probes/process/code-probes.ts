// `process(...).function(...)`, `.statement(...)` and `.label(...)`: uprobes at places that symbols and DWARF give.
import { readable } from '../../diagnostics/index.ts';
import { isWildcard, quote } from '../../syntax/index.ts';
import { type MatchedPoint, type ProbeEvent, Unavailable } from '../provider.ts';
import { matchesName, parseSourcePattern } from '../source-pattern.ts';
import { arrivalEvents, returnEvents } from './calls/events.ts';
import {
  functionLocations,
  matchingInstances,
  noSuchFunction,
  noSuchStatement,
  type CodeLocation,
  locationAtAddress,
  locationOf,
  spell,
  statementLocations,
} from './code-locations.ts';
import type { ProbedFile } from './probed-file.ts';
import { codeProvider, type Subject } from './subject.ts';

const FUNCTION_SUFFIXES = ['', '.call', '.inline', '.exported', '.return', '.return.maxactive(number)'];

/** Keeps the sites that the probe point's suffix asks for. There is at least one to start with. */
function filterBySuffix(
  locations: CodeLocation[],
  point: MatchedPoint,
  { path }: ProbedFile,
  written: string,
): CodeLocation[] {
  const keep = (test: (location: CodeLocation) => boolean, lack: string, hint?: string): void => {
    locations = locations.filter(test);
    if (locations.length === 0) throw new Unavailable(`'${written}' in '${path}' ${lack}`, hint);
  };
  const isInlined = ({ instance }: CodeLocation): boolean => instance?.caller !== undefined;
  if (point.has('inline')) keep(isInlined, 'is never inlined', 'leave out .inline');
  if (point.has('call') || point.has('return') || point.has('exported')) {
    keep(
      (location) => !isInlined(location),
      'is always inlined, and so is never called and never returns',
      'probe it with no suffix',
    );
  }
  if (point.has('exported')) keep(({ isExternal }) => isExternal, 'is not exported', 'leave out .exported');
  return locations;
}

function functionEvents(subject: Subject, point: MatchedPoint): ProbeEvent[] {
  const { probedFile, prefix } = subject;
  const address = point.number('function');
  const written = point.string('function') ?? `0x${address?.toString(16)}`;
  const pattern = parseSourcePattern(written);
  const found =
    address === undefined ? functionLocations(probedFile, pattern) : [functionAround(probedFile, Number(address))];
  if (found.length === 0) throw noSuchFunction(probedFile, pattern, readable(written));
  const suffix = ['call', 'inline', 'exported', 'return'].find((name) => point.has(name));
  const named = (what: string): string => `${prefix}.function(${what})${suffix ? `.${suffix}` : ''}`;
  return (suffix === 'return' ? returnEvents : arrivalEvents)({
    subject,
    locations: filterBySuffix(found, point, probedFile, readable(written)),
    point: named(quote(written)),
    describe: (location) => ({ point: named(spell(location)) }),
    optional: isWildcard(written),
  });
}

function functionAround(probedFile: ProbedFile, address: number): CodeLocation {
  const instance = probedFile.functions().find((candidate) => candidate.contains(address));
  return instance ? locationOf(instance) : locationAtAddress(probedFile, address);
}

function statementEvents(subject: Subject, point: MatchedPoint): ProbeEvent[] {
  const { probedFile, prefix } = subject;
  const address = point.number('statement');
  if (address !== undefined) {
    const [locations, text] = [
      [locationAtAddress(probedFile, Number(address))],
      `${prefix}.statement(0x${address.toString(16)})`,
    ];
    return arrivalEvents({
      subject,
      locations,
      point: text,
      describe: () => ({ point: text }),
      optional: false,
      areStatements: true,
    });
  }
  const written = point.string('statement') ?? '';
  const pattern = parseSourcePattern(written);
  probedFile.requireDwarf('a statement probe');
  const locations = pattern.lines
    ? statementLocations(probedFile, pattern, point.has('nearest'))
    : functionLocations(probedFile, pattern);
  if (locations.length === 0) {
    throw (
      noSuchStatement(probedFile, pattern, readable(written)) ?? noSuchFunction(probedFile, pattern, readable(written))
    );
  }
  return arrivalEvents({
    subject,
    locations,
    point: `${prefix}.statement(${quote(written)})`,
    describe: (location) => ({ point: `${prefix}.statement(${spell(location)})` }),
    optional: isWildcard(written),
    areStatements: true,
  });
}

function labelEvents(subject: Subject, point: MatchedPoint): ProbeEvent[] {
  const { probedFile, prefix } = subject;
  const [written, wanted] = [point.string('function') ?? '', point.string('label') ?? ''];
  const pattern = parseSourcePattern(written);
  probedFile.requireDwarf('a label probe');
  const instances = matchingInstances(probedFile, pattern);
  if (instances.length === 0) throw noSuchFunction(probedFile, pattern, readable(written));
  const labels = new Map(
    instances.flatMap((instance) =>
      instance
        .labels()
        .filter(({ name }) => matchesName(wanted, name))
        .map(({ name, address, declaration }) => [locationOf(instance, address, declaration), name] as const),
    ),
  );
  if (labels.size === 0) {
    throw new Unavailable(
      `'${readable(written)}' has no label '${readable(wanted)}'`,
      'optimisation can remove a label: probe its line with .statement',
    );
  }
  const named = (what: string, label: string): string => `${prefix}.function(${what}).label(${quote(label)})`;
  return arrivalEvents({
    subject,
    locations: [...labels.keys()],
    point: named(quote(written), wanted),
    describe: (location, name = labels.get(location) ?? '') => ({
      point: named(spell(location), name),
      facts: { name },
    }),
    optional: false,
    areStatements: true,
  });
}

export const processFunctions = codeProvider(
  [
    ...FUNCTION_SUFFIXES.map((suffix) => `.function(string)${suffix}`),
    ...['', '.call', '.exported', '.return'].map((suffix) => `.function(number)${suffix}`),
  ],
  functionEvents,
);

export const processStatements = codeProvider(
  ['.statement(string)', '.statement(string).nearest', '.statement(number)', '.statement(number).nearest'],
  statementEvents,
);

export const processLabels = codeProvider(['.function(string).label(string)'], labelEvents);
