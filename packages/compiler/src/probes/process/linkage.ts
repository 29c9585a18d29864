// `process(...).plt("NAME")`: the calls that a file makes to shared libraries, seen at its own stubs.
import { readLinkageStubs } from '@tapline/debuginfo/elf';
import { didYouMean, readable } from '../../diagnostics/index.ts';
import { isWildcard, quote } from '../../syntax/index.ts';
import { type MatchedPoint, type ProbeEvent, Unavailable } from '../provider.ts';
import { matchesName } from '../source-pattern.ts';
import { arrivalEvents, returnEvents } from './calls/events.ts';
import { codeProvider, type Subject } from './subject.ts';

function linkageEvents(subject: Subject, point: MatchedPoint): ProbeEvent[] {
  const { path, elf } = subject.probedFile;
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
  const named = (name: string): string => `${subject.prefix}.plt(${quote(name)})${onReturn ? '.return' : ''}`;
  return (onReturn ? returnEvents : arrivalEvents)({
    subject,
    locations: matching.map(({ name, address }) => ({ name, address, isExternal: true })),
    point: named(wanted),
    describe: ({ name }) => ({ point: named(name), facts: { name } }),
    optional: isWildcard(wanted),
  });
}

export const processLinkage = codeProvider(
  ['.plt', '.plt.return', '.plt(string)', '.plt(string).return'],
  linkageEvents,
);
