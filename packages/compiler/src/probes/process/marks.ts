// `process(...).mark("NAME")`: the static probes (USDT) that a program was built with.
import { type Marker, type MarkerArgument, readMarkers } from '@tapline/debuginfo/elf';
import { didYouMean, readable } from '../../diagnostics/index.ts';
import { isWildcard, quote } from '../../syntax/index.ts';
import { integerType, LONG } from '../integer-types.ts';
import { type MatchedPoint, type ProbeEvent, type TargetVariable, Unavailable } from '../provider.ts';
import { matchesName } from '../source-pattern.ts';
import { operandStorage } from './mark-operands.ts';
import { codeProvider, eventAt, type Subject } from './subject.ts';
import { locate, type StopPoint } from './variable-locations.ts';
import { contextAt } from './variables.ts';

/** A name that DTrace spells with a dash has two underscores in C. */
const asInC = (name: string): string => name.replaceAll('-', '__');

function argumentVariable(
  { size, kind, operand }: MarkerArgument,
  index: number,
  stopPoint: StopPoint,
): TargetVariable {
  const name = `arg${index + 1}`;
  return {
    name,
    role: 'parameter',
    type: integerType(`${kind === 'signed' ? 's' : 'u'}${8 * size}`) ?? LONG,
    locate: (access) => locate(operandStorage(operand, stopPoint.probedFile), stopPoint, name, access),
  };
}

function markEvent(subject: Subject, marker: Marker, point: MatchedPoint): ProbeEvent {
  const { probedFile } = subject;
  const { name, provider, semaphore } = marker;
  const address = Number(marker.address);
  const stopPoint: StopPoint = { probedFile, at: address };
  const around = probedFile.elf
    .symbols()
    .find(
      (symbol) =>
        symbol.kind === 'function' && symbol.address <= address && address < Number(symbol.address) + symbol.size,
    );
  const text = `${subject.prefix}${point.has('provider') ? `.provider(${quote(provider)})` : ''}.mark(${quote(name)})`;
  const event = eventAt(subject, address, text, around?.name ?? '');
  const semaphoreOffset = semaphore === undefined ? undefined : probedFile.elf.fileOffset(semaphore);
  const context = contextAt(stopPoint, 'other', undefined, () =>
    marker.arguments.map((argument, index) => argumentVariable(argument, index, stopPoint)),
  );
  return {
    ...event,
    hook: { ...event.hook, ...(semaphoreOffset !== undefined && { semaphoreOffset }) },
    facts: { ...event.facts, name, provider },
    optional: isWildcard(point.string('mark') ?? ''),
    context: {
      ...context,
      // Most programs with marks have no debug information, whose lack is not why `$arg9` is missing.
      findGlobal: (global) => (probedFile.dwarf ? context.findGlobal?.(global) : undefined),
      texts: ['name', 'provider'],
    },
  };
}

function markEvents(subject: Subject, point: MatchedPoint): ProbeEvent[] {
  const { probedFile } = subject;
  const [wanted, provider] = [point.string('mark') ?? '', point.string('provider') ?? '*'];
  const markers = readMarkers(probedFile.elf).filter(
    ({ address }) => probedFile.codeOffset(Number(address)) !== undefined,
  );
  const matching = markers.filter(
    (marker) =>
      matchesName(provider, marker.provider) &&
      (matchesName(wanted, marker.name) || matchesName(asInC(wanted), marker.name)),
  );
  if (matching.length > 0) return matching.map((marker) => markEvent(subject, marker, point));
  if (markers.length === 0) {
    throw new Unavailable(
      `'${probedFile.path}' has no marks`,
      'they may be in one of its libraries: add .library("*")',
    );
  }
  const names = [...new Set(markers.map(({ name }) => name))];
  throw new Unavailable(
    `'${probedFile.path}' has no mark '${readable(wanted)}'${provider === '*' ? '' : ` of the provider '${readable(provider)}'`}`,
    (names.includes(wanted) ? undefined : didYouMean(wanted, names)) ??
      `-l 'process("PATH").provider("*").mark("*")' lists them`,
  );
}

export const processMarks = codeProvider(['.mark(string)', '.provider(string).mark(string)'], markEvents);
