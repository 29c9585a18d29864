// `process(...).plt("NAME")`: the calls that a file makes to shared libraries, seen at its own stubs.
import { type LinkageStub, readLinkageStubs } from '@tapline/debuginfo/elf';
import { didYouMean, readable } from '../../diagnostics/index.ts';
import { isWildcard, quote } from '../../syntax/index.ts';
import { LONG } from '../integer-types.ts';
import { type MatchedPoint, type ProbeEvent, Unavailable } from '../provider.ts';
import { matchesName } from '../source-pattern.ts';
import { NO_RETURN_PROBE } from './code-probes.ts';
import type { Standpoint } from './locations.ts';
import { codeProvider, eventAt, type Subject } from './subject.ts';
import { contextAt, resultVariable } from './variables.ts';

/** These look at their return address, or unwind from it, and a return probe changes it. */
const NEEDS_ITS_CALLER = /^(dlm?open|dlv?sym|__cxa_(re)?throw|_Unwind_\w+)$/;

function stubEvent(subject: Subject, { name, address }: LinkageStub, onReturn: boolean): ProbeEvent {
  const point = `${subject.prefix}.plt(${quote(name)})${onReturn ? '.return' : ''}`;
  const event = eventAt(subject, address, point, name);
  const standpoint: Standpoint = { program: subject.program, at: onReturn ? 'return' : address };
  const context = contextAt(standpoint, onReturn ? 'return' : 'entry', undefined, () =>
    onReturn ? resultVariable(LONG, standpoint) : [],
  );
  return {
    ...event,
    hook: { ...event.hook, onReturn },
    facts: { ...event.facts, name },
    context: { ...context, texts: ['name'] },
    ...(onReturn && { entry: stubEvent(subject, { name, address }, false) }),
  };
}

function linkageEvents(subject: Subject, point: MatchedPoint): ProbeEvent[] {
  const { path, elf } = subject.program;
  const wanted = point.string('plt') ?? '*';
  const stubs = readLinkageStubs(elf);
  const matching = stubs.filter(({ name }) => matchesName(wanted, name));
  if (matching.length === 0) {
    const names = stubs.map(({ name }) => name);
    throw new Unavailable(
      `'${path}' calls no '${readable(wanted)}' through its linkage table`,
      didYouMean(wanted, names) ?? 'probe the function itself: .library("*").function("NAME")',
    );
  }
  const onReturn = point.has('return');
  const usable = matching.filter(
    ({ name }) => !onReturn || !(NO_RETURN_PROBE.test(name) || NEEDS_ITS_CALLER.test(name)),
  );
  if (usable.length === 0) throw new Unavailable(`a return probe would break '${readable(wanted)}'`, 'probe its call');
  return usable.map((stub) => ({ ...stubEvent(subject, stub, onReturn), optional: isWildcard(wanted) }));
}

export const processLinkage = codeProvider(
  ['.plt', '.plt.return', '.plt(string)', '.plt(string).return'],
  linkageEvents,
);
