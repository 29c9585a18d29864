// `process(...).function(...)`, `.statement(...)` and `.label(...)`: uprobes at places that symbols and DWARF give.
import { readable } from '../../diagnostics/index.ts';
import { isWildcard, quote } from '../../syntax/index.ts';
import { type MatchedPoint, type ProbeEvent, Unavailable } from '../provider.ts';
import { matchesName, parseSourcePattern } from '../source-pattern.ts';
import { arrivalEvents, returnEvents } from './calls/events.ts';
import type { Program } from './program.ts';
import {
  functionSites,
  matchingInstances,
  noSuchFunction,
  noSuchStatement,
  type Site,
  siteAtAddress,
  siteOf,
  spell,
  statementSites,
} from './sites.ts';
import { codeProvider, type Subject } from './subject.ts';

const FUNCTION_SUFFIXES = ['', '.call', '.inline', '.exported', '.return', '.return.maxactive(number)'];

/** Keeps the sites that the probe point's suffix asks for. There is at least one to start with. */
function filterBySuffix(sites: Site[], point: MatchedPoint, { path }: Program, written: string): Site[] {
  const keep = (test: (site: Site) => boolean, lack: string, hint?: string): void => {
    sites = sites.filter(test);
    if (sites.length === 0) throw new Unavailable(`'${written}' in '${path}' ${lack}`, hint);
  };
  const isInlined = ({ instance }: Site): boolean => instance?.caller !== undefined;
  if (point.has('inline')) keep(isInlined, 'is never inlined', 'leave out .inline');
  if (point.has('call') || point.has('return') || point.has('exported')) {
    keep(
      (site) => !isInlined(site),
      'is always inlined, and so is never called and never returns',
      'probe it with no suffix',
    );
  }
  if (point.has('exported')) keep(({ isExternal }) => isExternal, 'is not exported', 'leave out .exported');
  return sites;
}

function functionEvents(subject: Subject, point: MatchedPoint): ProbeEvent[] {
  const { program, prefix } = subject;
  const address = point.number('function');
  const written = point.string('function') ?? `0x${address?.toString(16)}`;
  const pattern = parseSourcePattern(written);
  const found = address === undefined ? functionSites(program, pattern) : [functionAround(program, Number(address))];
  if (found.length === 0) throw noSuchFunction(program, pattern, readable(written));
  const suffix = ['call', 'inline', 'exported', 'return'].find((name) => point.has(name));
  const named = (what: string): string => `${prefix}.function(${what})${suffix ? `.${suffix}` : ''}`;
  return (suffix === 'return' ? returnEvents : arrivalEvents)({
    subject,
    sites: filterBySuffix(found, point, program, readable(written)),
    point: named(quote(written)),
    describe: (site) => ({ point: named(spell(site)) }),
    optional: isWildcard(written),
  });
}

function functionAround(program: Program, address: number): Site {
  const instance = program.functions().find((candidate) => candidate.contains(address));
  return instance ? siteOf(instance) : siteAtAddress(program, address);
}

function statementEvents(subject: Subject, point: MatchedPoint): ProbeEvent[] {
  const { program, prefix } = subject;
  const address = point.number('statement');
  if (address !== undefined) {
    const [sites, text] = [[siteAtAddress(program, Number(address))], `${prefix}.statement(0x${address.toString(16)})`];
    return arrivalEvents({
      subject,
      sites,
      point: text,
      describe: () => ({ point: text }),
      optional: false,
      areStatements: true,
    });
  }
  const written = point.string('statement') ?? '';
  const pattern = parseSourcePattern(written);
  program.requireDwarf('a statement probe');
  const sites = pattern.lines
    ? statementSites(program, pattern, point.has('nearest'))
    : functionSites(program, pattern);
  if (sites.length === 0) {
    throw noSuchStatement(program, pattern, readable(written)) ?? noSuchFunction(program, pattern, readable(written));
  }
  return arrivalEvents({
    subject,
    sites,
    point: `${prefix}.statement(${quote(written)})`,
    describe: (site) => ({ point: `${prefix}.statement(${spell(site)})` }),
    optional: isWildcard(written),
    areStatements: true,
  });
}

function labelEvents(subject: Subject, point: MatchedPoint): ProbeEvent[] {
  const { program, prefix } = subject;
  const [written, wanted] = [point.string('function') ?? '', point.string('label') ?? ''];
  const pattern = parseSourcePattern(written);
  program.requireDwarf('a label probe');
  const instances = matchingInstances(program, pattern);
  if (instances.length === 0) throw noSuchFunction(program, pattern, readable(written));
  const labels = new Map(
    instances.flatMap((instance) =>
      instance
        .labels()
        .filter(({ name }) => matchesName(wanted, name))
        .map(({ name, address, declaration }) => [siteOf(instance, address, declaration), name] as const),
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
    sites: [...labels.keys()],
    point: named(quote(written), wanted),
    describe: (site, name = labels.get(site) ?? '') => ({ point: named(spell(site), name), facts: { name } }),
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
