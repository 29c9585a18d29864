// `process(...).function(...)`, `.statement(...)` and `.label(...)`: uprobes at places that symbols and DWARF give.
import { readable } from '../../diagnostics/index.ts';
import { isWildcard, quote } from '../../syntax/index.ts';
import { type MatchedPoint, type ProbeEvent, Unavailable } from '../provider.ts';
import { matchesName, parseSourcePattern } from '../source-pattern.ts';
import { type Stop, stopAtEntry } from './entry.ts';
import type { Standpoint } from './locations.ts';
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
import { codeProvider, eventAt, type Subject } from './subject.ts';
import { contextAt, resultVariable, targetVariable } from './variables.ts';

const FUNCTION_SUFFIXES = ['', '.call', '.inline', '.exported', '.return', '.return.maxactive(number)'];

/** These are not called, or come back twice, so a return probe's changed return address would break the program. */
export const NO_RETURN_PROBE = /^(_start|_dl_start_user|_dl_runtime_\w+|_*(sig)?setjmp|_*vfork|_*(get|swap)context)$/;

function stopAt({ dwarf, target }: Program, { address, instance, row }: Site): Stop {
  if (!dwarf || !instance) return { address, variables: [] };
  // Optimised code can have its first statements at its first instruction, each with its own locals.
  if (address === instance.address && !row?.view) return stopAtEntry(dwarf, instance, target.architecture);
  return { address, variables: dwarf.variables(instance, address, row) };
}

function arrivalEvent(subject: Subject, site: Site, point: string): ProbeEvent {
  const { program } = subject;
  const { instance } = site;
  const { address, variables } = stopAt(program, site);
  const standpoint: Standpoint = { program, at: address };
  const isEntry = !instance || (!instance.caller && address === instance.address);
  const context = contextAt(standpoint, isEntry ? 'entry' : 'other', instance, () =>
    variables.filter(({ name }) => name !== '').map((variable) => targetVariable(variable, standpoint)),
  );
  return { ...eventAt(subject, address, point, site.name), context };
}

function returnEvent(subject: Subject, site: Site, point: string): ProbeEvent {
  const { program } = subject;
  const standpoint: Standpoint = { program, at: 'return' };
  const event = eventAt(subject, site.address, point, site.name);
  const context = contextAt(standpoint, 'return', site.instance, () =>
    site.instance && program.dwarf ? resultVariable(program.dwarf.returnType(site.instance), standpoint) : [],
  );
  return { ...event, hook: { ...event.hook, onReturn: true }, context, entry: arrivalEvent(subject, site, point) };
}

/** Keeps the sites that the probe point's suffix asks for. There is at least one to start with. */
function filterBySuffix(sites: Site[], point: MatchedPoint, { path, elf }: Program, written: string): Site[] {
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
  if (point.has('return')) {
    keep(
      () => !elf.section('.gopclntab'),
      'is Go code, whose moving stacks a return probe would break',
      'probe its last statement',
    );
    keep(
      ({ name }) => !NO_RETURN_PROBE.test(name),
      'does not return as functions do, and a return probe would break it',
    );
  }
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
  return filterBySuffix(found, point, program, readable(written)).map((site) => {
    const text = `${prefix}.function(${spell(site)})${suffix ? `.${suffix}` : ''}`;
    return {
      ...(suffix === 'return' ? returnEvent : arrivalEvent)(subject, site, text),
      optional: isWildcard(written),
    };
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
    return [
      arrivalEvent(subject, siteAtAddress(program, Number(address)), `${prefix}.statement(0x${address.toString(16)})`),
    ];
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
  return sites.map((site) => ({
    ...arrivalEvent(subject, site, `${prefix}.statement(${spell(site)})`),
    optional: isWildcard(written),
  }));
}

function labelEvents(subject: Subject, point: MatchedPoint): ProbeEvent[] {
  const { program, prefix } = subject;
  const [written, wanted] = [point.string('function') ?? '', point.string('label') ?? ''];
  const pattern = parseSourcePattern(written);
  program.requireDwarf('a label probe');
  const instances = matchingInstances(program, pattern);
  if (instances.length === 0) throw noSuchFunction(program, pattern, readable(written));
  const events = instances.flatMap((instance) =>
    instance
      .labels()
      .filter(({ name }) => matchesName(wanted, name))
      .map(({ name, address, declaration }): ProbeEvent => {
        const site = siteOf(instance, address, declaration);
        const { facts, context, ...event } = arrivalEvent(
          subject,
          site,
          `${prefix}.function(${spell(site)}).label(${quote(name)})`,
        );
        return { ...event, facts: { ...facts, name }, context: context && { ...context, texts: ['name'] } };
      }),
  );
  if (events.length > 0) return events;
  throw new Unavailable(
    `'${readable(written)}' has no label '${readable(wanted)}'`,
    'optimisation can remove a label: probe its line with .statement',
  );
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
