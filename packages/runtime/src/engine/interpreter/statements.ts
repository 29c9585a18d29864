// Compiles statements to closures.
import { damagedModule } from '@tapline/module';
import type { Statement } from '@tapline/module/ir';
import { compileExpression, compileLong, compileString } from './expressions.ts';
import { compileForeach } from './foreach.ts';
import { compileDelete } from './globals.ts';
import { type Evaluate, type Execute, type Machine, RETURNING } from './machine.ts';
import { compileFormat } from './printing.ts';
import { ScriptError } from './script-error.ts';
import { compileHistogramText, compileRecord } from './statistics.ts';

type Node<Op extends Statement['op']> = Extract<Statement, { op: Op }>;

export function compileBody(machine: Machine, body: Statement[]): Execute {
  const steps = body.map((statement) => compileStatement(machine, statement));
  if (steps.length === 1 && steps[0]) return steps[0];
  return (frame) => {
    for (const step of steps) {
      const leaving = step(frame);
      if (leaving !== undefined) return leaving;
    }
    return undefined;
  };
}

function compileStatement(machine: Machine, node: Statement): Execute {
  switch (node.op) {
    case 'evaluate':
      return performing(compileExpression(machine, node.value));
    case 'if': {
      const condition = compileLong(machine, node.condition);
      const [then, otherwise] = [compileBody(machine, node.then), compileBody(machine, node.otherwise)];
      return (frame) => (condition(frame) !== 0n ? then(frame) : otherwise(frame));
    }
    case 'switch':
      return compileSwitch(machine, node);
    case 'loop':
      return compileLoop(machine, node);
    case 'foreach':
      return compileForeach(machine, node);
    case 'block': {
      const body = compileBody(machine, node.body);
      return (frame) => {
        const leaving = body(frame);
        return leaving === node.label ? undefined : leaving;
      };
    }
    case 'leave':
      return () => node.label;
    case 'return': {
      const value = node.value && compileExpression(machine, node.value);
      return (frame) => {
        machine.returned = value?.(frame);
        return RETURNING;
      };
    }
    case 'try':
      return compileTry(machine, node);
    case 'fail': {
      const message = compileString(machine, node.message);
      return (frame) => {
        throw new ScriptError(message(frame), node.at);
      };
    }
    case 'record':
      return performing(compileRecord(machine, node));
    case 'delete':
      return performing(compileDelete(machine, node.global, node.pattern));
    case 'print':
      return printing(machine, compileFormat(machine, node.parts));
    case 'printHistogram':
      return printing(machine, compileHistogramText(machine, node));
    default:
      throw damagedModule(`it has a statement of the unknown kind ${(node satisfies never as Statement).op}`);
  }
}

function performing(action: Evaluate<unknown>): Execute {
  return (frame) => void action(frame);
}

function printing(machine: Machine, text: Evaluate<string>): Execute {
  const { output } = machine.host;
  return (frame) => void output.write(text(frame));
}

function compileSwitch(machine: Machine, node: Node<'switch'>): Execute {
  const value = compileLong(machine, node.value);
  const bodies = new Map<bigint, Execute>();
  for (const { values, body } of node.cases) {
    const compiled = compileBody(machine, body);
    for (const listed of values) bodies.set(BigInt(listed), compiled);
  }
  return (frame) => bodies.get(value(frame))?.(frame);
}

function compileLoop(machine: Machine, node: Node<'loop'>): Execute {
  const { cost, at } = node;
  const [condition, body] = [compileLong(machine, node.condition), compileBody(machine, node.body)];
  return (frame) => {
    while (condition(frame) !== 0n) {
      machine.spend(cost, at);
      const leaving = body(frame);
      if (leaving !== undefined) return leaving;
    }
    return undefined;
  };
}

function compileTry(machine: Machine, node: Node<'try'>): Execute {
  const [body, handler] = [compileBody(machine, node.body), compileBody(machine, node.handler)];
  return (frame) => {
    try {
      return body(frame);
    } catch (error) {
      if (!(error instanceof ScriptError)) throw error;
      if (node.messageLocal !== undefined) frame[node.messageLocal] = machine.cut(error.message);
    }
    return handler(frame);
  };
}
