// What the leading `process(...)` and `library(...)` of a probe point choose: which tasks, and which files.
import { asByteString } from '@tapline/base';
import { Elf, findLibraries, findLibrary, importedNames, isElf, type ReadElf } from '@tapline/debuginfo/elf';
import type { Hook } from '@tapline/module/ir';
import { processFileAt } from '@tapline/module/targets';
import { CompileError, didYouMean, readable } from '../../diagnostics/index.ts';
import { isWildcard, quote } from '../../syntax/index.ts';
import {
  type MatchedPoint,
  type ProbeEnvironment,
  type ProbeEvent,
  type ProbeProvider,
  Unavailable,
} from '../provider.ts';
import { matchesFile } from '../source-pattern.ts';
import { allOf, type Condition, isChosenProcess, runsProgram } from './conditions.ts';
import { elfReader, type ProbedFile, probedFileNamed, readerBeside } from './probed-file.ts';

/** A file to put probes in. */
export interface Subject {
  probedFile: ProbedFile;
  /** The start of the resolved probe point. */
  prefix: string;
  pid: number | undefined;
  guard: Condition;
  /** For a library, the name of the program that it is probed in, if that is known. */
  host: string | undefined;
  environment: ProbeEnvironment;
}

const PROCESS_FORMS = ['process(string)', 'process(number)', 'process'];
const LARGEST_PID = 2 ** 22;

export const processForms = (suffixes: string[]): string[] =>
  PROCESS_FORMS.flatMap((process) => suffixes.map((suffix) => process + suffix));

export function pidOf(point: MatchedPoint): number | undefined {
  const pid = point.number('process');
  if (pid === undefined || (pid > 0n && pid <= LARGEST_PID)) return pid === undefined ? undefined : Number(pid);
  throw new Unavailable(`${pid} is not a process id`);
}

function programName(point: MatchedPoint, { target, options }: ProbeEnvironment): string {
  const pid = pidOf(point);
  const written = pid === undefined ? point.string('process') : `/proc/${pid}/exe`;
  const name = written === undefined ? options.targetProgram : readable(written);
  if (name === undefined) throw new Unavailable("a bare 'process' needs -c or -x", 'or write process("PATH")');
  const through = processFileAt(name);
  if (!through || through.inner !== undefined || elfReader(target)(name)) return name;
  throw new Unavailable(
    `there is no process ${through.pid} whose program can be read`,
    'check that it is running, and is yours to probe',
  );
}

/** A pattern picks among the libraries that the program is linked with. A path can name any, such as a plug-in. */
function librariesOf(probedFile: ProbedFile, read: ReadElf, pattern: string): ProbedFile[] {
  const direct = isWildcard(pattern) ? undefined : findLibrary(pattern, probedFile, read);
  if (direct) return [probedFileNamed(direct.path, probedFile.target)];
  const linked = [...findLibraries(probedFile, read)];
  const matching = linked.filter(([name, { path }]) => matchesFile(pattern, path) || matchesFile(pattern, name));
  if (matching.length > 0)
    return [...new Set(matching.map(([, { path }]) => probedFileNamed(path, probedFile.target)))];
  const names = linked.map(([name]) => name);
  throw new Unavailable(
    `'${probedFile.path}' has no library '${pattern}'`,
    didYouMean(pattern, names) ?? `give its path; the program is linked with ${names.join(', ') || 'none'}`,
  );
}

/** A breakpoint goes into every process that runs the file, and one in the middle of an instruction changes it. */
function checkAddressAllowed(point: MatchedPoint, { options }: ProbeEnvironment): void {
  if (options.privilege !== 'stapusr' || (point.number('function') ?? point.number('statement')) === undefined) return;
  throw new CompileError(undefined, 'a script of privilege stapusr may not probe an address', {
    hint: 'name a function or a line, or build with --privilege=stapsys',
  });
}

function subjectsOf(point: MatchedPoint, environment: ProbeEnvironment): Subject[] {
  checkAddressAllowed(point, environment);
  const pid = pidOf(point);
  const name = programName(point, environment);
  const probedFile = probedFileNamed(name, environment.target);
  const prefix = `process(${pid ?? quote(asByteString(probedFile.path))})`;
  const isChosen = isChosenProcess(pid);
  const pattern = point.string('library');
  const host = probedFile.isLibrary ? environment.options.targetProgram : name;
  if (pattern === undefined) return [{ probedFile, prefix, pid, guard: isChosen, host, environment }];
  const guard = pid === undefined && !probedFile.isLibrary ? allOf(isChosen, runsProgram(probedFile)) : isChosen;
  return librariesOf(probedFile, readerBeside(name, environment.target), readable(pattern)).map((library) => ({
    probedFile: library,
    prefix: `${prefix}.library(${quote(asByteString(library.path))})`,
    pid,
    guard,
    host,
    environment,
  }));
}

/** Gathers what each file has. Only if none has anything does the first one's complaint stand. */
function fromAny<T>(subjects: Subject[], find: (subject: Subject) => T[]): T[] {
  const complaints: Unavailable[] = [];
  const found = subjects.flatMap((subject) => {
    try {
      return find(subject);
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      complaints.push(error);
      return [];
    }
  });
  if (found.length === 0 && complaints[0]) throw complaints[0];
  return found;
}

/** A provider of probes in a program's code, or in that of its libraries. */
export function codeProvider(
  suffixes: string[],
  events: (subject: Subject, point: MatchedPoint) => ProbeEvent[],
): ProbeProvider {
  return {
    forms: processForms(['', '.library(string)'].flatMap((library) => suffixes.map((suffix) => library + suffix))),
    unprivileged: true,
    resolve: (point, environment) => fromAny(subjectsOf(point, environment), (subject) => events(subject, point)),
  };
}

/** The program that a library is probed in, if it calls one of these functions. Only then does the module depend on it. */
export function importerOf({ probedFile, host }: Subject, names: Set<string>): ProbedFile | undefined {
  const file = probedFile.isLibrary && host !== undefined ? elfReader(probedFile.target)(host) : undefined;
  const elf = file?.bytes instanceof Uint8Array && isElf(file.bytes) ? new Elf(file.bytes) : undefined;
  if (host === undefined || elf?.architecture !== probedFile.target.architecture) return undefined;
  return importedNames(elf).some((name) => names.has(name)) ? probedFileNamed(host, probedFile.target) : undefined;
}

export function hookAt({ probedFile, pid }: Subject, address: number): Hook & { kind: 'uprobe' } {
  const offset = probedFile.codeOffset(address);
  if (offset === undefined) throw new Unavailable(`'${probedFile.path}' has no code at 0x${address.toString(16)}`);
  return { kind: 'uprobe', path: probedFile.path, offset, onReturn: false, ...(pid !== undefined && { pid }) };
}

/** The event of a uprobe. */
export function eventAt(
  subject: Subject,
  address: number,
  point: string,
  name: string,
): ProbeEvent & { hook: { kind: 'uprobe' } } {
  const facts = { function: name, module: asByteString(subject.probedFile.path) };
  return { hook: hookAt(subject, address), point, facts, guard: subject.guard };
}
