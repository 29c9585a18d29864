// `process.begin`, `.end`, `.thread.begin`, `.thread.end` and `.syscall`: kernel events, filtered by task.
import { asByteString } from '@tapline/base';
import type { Expression, Hook } from '@tapline/module/ir';
import { readable } from '../../diagnostics/index.ts';
import { quote } from '../../syntax/index.ts';
import { compareLongs, long, not } from '../../tree/nodes.ts';
import type { CallEntry } from '../call-frames.ts';
import { contextWord, variableIn } from '../code.ts';
import { LONG } from '../integer-types.ts';
import {
  type MatchedPoint,
  type ProbeEnvironment,
  type ProbeProvider,
  type TargetVariable,
  Unavailable,
} from '../provider.ts';
import { systemCallsOf } from '../system-calls/catalogue.ts';
import {
  isNativeCall,
  systemCallFrame,
  systemCallNumber,
  systemCallRegisters,
  willReturn,
} from '../system-calls/provider.ts';
import type { TargetFacts } from '../target-facts.ts';
import { allOf, type Condition, isChosenProcess, runsProgram } from './conditions.ts';
import { probedFileNamed } from './probed-file.ts';
import { pidOf, processForms } from './subject.ts';

/** A hook that runs in the task concerned, when its conditions hold. */
interface Moment {
  hook: Hook;
  conditions: Condition[];
}

const FORKS = ['clone', 'clone3', 'fork', 'vfork'];

const isUserTask: Condition = (access) => access.call('__is_user_task', []);
const isMainThread: Condition = (access) => access.call('__is_main_thread', []);
const isOtherThread: Condition = (access) => not(isMainThread(access));

const tracepoint = (name: string): Hook => ({ kind: 'tracepoint', name });
const kprobe = (symbol: string): Hook => ({ kind: 'kprobe', symbol, onReturn: false });
const hasKprobes = (target: TargetFacts): boolean => target.config('CONFIG_KPROBES') === 'y';

/** The tracepoint for a fork runs in the parent, and a handler has to see the new task as the current one. */
function birth(target: TargetFacts): Moment {
  if (hasKprobes(target) || target.architecture === 'arm64')
    return { hook: kprobe('schedule_tail'), conditions: [isUserTask] };
  // On x86-64, a new task leaves the system call that made it.
  const calls = systemCallsOf(target.architecture);
  const isFork: Condition = () =>
    FORKS.map((name) => compareLongs(systemCallNumber(target, true), '==', long(calls.get(name)?.number ?? -1))).reduce(
      (left, right): Expression => ({ op: 'logical', operator: '||', left, right }),
    );
  return { hook: tracepoint('sys_exit'), conditions: [() => not(contextWord(1)), isFork, isNativeCall] };
}

/** The tracepoint once came after a task had let go of its program. It moved when it gained its third parameter. */
function death(target: TargetFacts, needsProgram: boolean): Moment {
  const parameters = target.btf().findFunction('__traceiter_sched_process_exit')?.type.parameters ?? [];
  if (!needsProgram || parameters.length > 2)
    return { hook: tracepoint('sched_process_exit'), conditions: [isUserTask] };
  if (target.config('CONFIG_KPROBES') !== '') return { hook: kprobe('do_exit'), conditions: [] };
  throw new Unavailable(
    `kernel ${target.release} has no kprobes, without which it cannot tell what program an ending task ran`,
    'leave the path out, and test execname()',
  );
}

/** A process that runs another program ends as the first. */
function replacement(target: TargetFacts): Moment[] {
  const conditions: Condition[] = [isUserTask, (access) => not(access.call('__is_launcher', []))];
  if (target.btf().findType('btf_trace_sched_prepare_exec'))
    return [{ hook: tracepoint('sched_prepare_exec'), conditions }];
  return hasKprobes(target) ? [{ hook: kprobe('begin_new_exec'), conditions }] : [];
}

export function chosenTasks(
  point: MatchedPoint,
  { target }: ProbeEnvironment,
): { text: string; conditions: Condition[] } {
  const [pid, written] = [pidOf(point), point.string('process')];
  const probedFile = written === undefined ? undefined : probedFileNamed(readable(written), target);
  const argument = probedFile ? quote(asByteString(probedFile.path)) : pid;
  return {
    text: [argument === undefined ? 'process' : `process(${argument})`, ...point.names.slice(1)].join('.'),
    conditions: [isChosenProcess(pid), ...(probedFile ? [runsProgram(probedFile)] : [])],
  };
}

export const processLives: ProbeProvider = {
  forms: processForms(['.begin', '.end', '.thread.begin', '.thread.end']),
  unprivileged: true,
  resolve(point, environment) {
    const { target } = environment;
    const chosen = chosenTasks(point, environment);
    const ofThread = point.has('thread');
    const { hook, conditions } = point.has('begin')
      ? birth(target)
      : death(target, point.string('process') !== undefined);
    const moments: Moment[] = [{ hook, conditions: [...conditions, ofThread ? isOtherThread : isMainThread] }];
    if (!ofThread)
      moments.push(
        ...(point.has('begin') ? [{ hook: tracepoint('sched_process_exec'), conditions: [] }] : replacement(target)),
      );
    return moments.map(({ hook, conditions }) => ({
      hook,
      point: chosen.text,
      guard: allOf(...conditions, ...chosen.conditions),
    }));
  },
};

function systemCallEvent(target: TargetFacts, point: string, guard: Condition, onReturn: boolean): CallEntry {
  const registers = systemCallRegisters(target, onReturn);
  const variable = (name: string, role: TargetVariable['role'], value: Expression | undefined): TargetVariable[] =>
    value ? [variableIn(value, name, role, LONG)] : [];
  const variables = [
    ...variable('return', 'return', registers.result?.()),
    ...variable('syscall', 'local', systemCallNumber(target, onReturn)),
    ...(onReturn ? [] : [0, 1, 2, 3, 4, 5]).flatMap((index) =>
      variable(`arg${index + 1}`, 'parameter', registers.argument(index)),
    ),
  ];
  return {
    hook: tracepoint(onReturn ? 'sys_exit' : 'sys_enter'),
    point,
    guard,
    context: { space: 'user', variables: () => variables, ...registers },
    ...(onReturn
      ? {
          entry: systemCallEvent(
            target,
            point,
            allOf(guard, () => willReturn(target)),
            false,
          ),
        }
      : { frame: systemCallFrame(target) }),
  };
}

export const processSystemCalls: ProbeProvider = {
  forms: processForms(['.syscall', '.syscall.return']),
  unprivileged: true,
  resolve(point, environment) {
    const { text, conditions } = chosenTasks(point, environment);
    return [systemCallEvent(environment.target, text, allOf(...conditions, isNativeCall), point.has('return'))];
  },
};
