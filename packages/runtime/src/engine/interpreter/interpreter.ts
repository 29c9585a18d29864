// Runs a module's IR. Each routine is compiled to closures when it is first needed.
import { isStackOverflow } from '@tapline/base';
import { FAILURES, type Position, type Program, type Routine, type ScriptFunction } from '@tapline/module/ir';
import { globalUse } from './global-use.ts';
import type { GlobalUse, Host } from './host.ts';
import { type Callable, type Execute, itemAt, Machine, RETURNING, zeroOf } from './machine.ts';
import { ScriptError } from './script-error.ts';
import { compileBody } from './statements.ts';
import type { Value } from './store.ts';

/** A kernel message finishes a handler whose own budget stayed in the kernel. This one only ends endless loops. */
const MESSAGE_ACTION_BUDGET = 10_000_000;

interface EntryPoint {
  call: Callable;
  use: GlobalUse;
}

export class Interpreter {
  private readonly machine: Machine;
  private readonly functions: Callable[];
  private readonly handlerEntries: EntryPoint[] = [];
  private readonly functionEntries: EntryPoint[] = [];

  constructor(
    readonly program: Program,
    readonly host: Host,
  ) {
    this.machine = new Machine(program, host, (index) => itemAt(this.functions, index, 'function'));
    this.functions = program.functions.map((definition) => compileFunction(this.machine, definition));
  }

  /** Returns the error that no `try` caught, if any. */
  runHandler(index: number): ScriptError | undefined {
    const { actionBudget, sites, at } = itemAt(this.program.handlers, index, 'handler');
    this.machine.begin(actionBudget, sites[0]);
    return this.run(this.handlerEntry(index), [], at);
  }

  /** Runs a function for a kernel handler, which called it at `at`. It takes `args` over. */
  runFunction(index: number, args: Value[], at?: Position): ScriptError | undefined {
    const entry = (this.functionEntries[index] ??= {
      call: this.machine.functionAt(index),
      use: globalUse(this.program, itemAt(this.program.functions, index, 'function')),
    });
    this.machine.begin(MESSAGE_ACTION_BUDGET);
    return this.run(entry, args, at);
  }

  globalsOfHandler(index: number): GlobalUse {
    return this.handlerEntry(index).use;
  }

  private handlerEntry(index: number): EntryPoint {
    const handler = itemAt(this.program.handlers, index, 'handler');
    return (this.handlerEntries[index] ??= {
      call: compileRoutine(this.machine, handler, 0n),
      use: globalUse(this.program, handler),
    });
  }

  private run({ call, use }: EntryPoint, args: Value[], at: Position | undefined): ScriptError | undefined {
    const usesGlobals = use.touched.size > 0;
    if (usesGlobals) this.host.beforeRun?.(use);
    try {
      call(args);
      return undefined;
    } catch (error) {
      // A long chain of calls, each deep in its caller's code, needs no recursion to outlast the stack.
      if (isStackOverflow(error)) return new ScriptError(FAILURES.tooDeep, at);
      if (!(error instanceof ScriptError)) throw error;
      error.at ??= at;
      return error;
    } finally {
      if (usesGlobals) this.host.afterRun?.(use);
    }
  }
}

function compileRoutine(machine: Machine, routine: Routine, defaultResult: Value): Callable {
  const zeros = routine.locals.map(({ type }) => zeroOf(type));
  let body: Execute | undefined;
  return (frame) => {
    body ??= compileBody(machine, routine.body);
    while (frame.length < zeros.length) frame.push(zeros[frame.length] as Value);
    return (body(frame) === RETURNING ? machine.returned : undefined) ?? defaultResult;
  };
}

function compileFunction(machine: Machine, definition: ScriptFunction): Callable {
  const call = compileRoutine(machine, definition, zeroOf(definition.result));
  if (!definition.recursive) return call;
  return (args) => {
    if (machine.nesting >= machine.program.limits.maxNesting) throw new ScriptError(FAILURES.tooDeep);
    machine.spend(definition.cost, undefined);
    machine.nesting++;
    try {
      return call(args);
    } catch (error) {
      // A generous MAXNESTING can outlast the stack. Only the outermost call is sure of room to say so.
      const outOfStack = machine.nesting === 1 && isStackOverflow(error);
      throw outOfStack ? new ScriptError(FAILURES.tooDeep) : error;
    } finally {
      machine.nesting--;
    }
  };
}
