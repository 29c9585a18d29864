// A C++ name, once it is read. A template's parameters are replaced only when it is printed, because a part that is
// mentioned twice can stand for different things.
import type { Budget } from '../input.ts';

export type Node =
  | string
  /** Printed end to end. One that `isSimple` needs no brackets as an operand. */
  | { kind: 'joined'; parts: Node[]; isSimple?: boolean }
  /** With commas between. As a template's argument, it is a pack. */
  | { kind: 'list'; items: Node[] }
  | { kind: 'operand'; value: Node }
  | { kind: 'scoped'; scope: Node; name: Node }
  | { kind: 'template'; name: Node; args: Node[] }
  /** A constructor, destructor or conversion, whose result type is never mangled. */
  | { kind: 'resultless'; name: Node }
  | { kind: 'parameter'; index: number }
  | { kind: 'lambda'; parameters: Node[]; number: number }
  | { kind: 'expansion'; pattern: Node }
  | { kind: 'packSize'; pack: Node }
  | { kind: 'qualified'; type: Node; qualifiers: string }
  | { kind: 'pointer'; type: Node; mark: '*' | '&' | '&&' }
  | { kind: 'memberPointer'; type: Node; owner: Node }
  | { kind: 'array'; type: Node; size: Node }
  | FunctionNode;

/** A function's type, or with a name, the function. */
export interface FunctionNode {
  kind: 'function';
  name?: Node;
  result?: Node;
  parameters: Node[];
  qualifiers: Node;
}

export const joined = (...parts: Node[]): Node => ({ kind: 'joined', parts });
export const simple = (...parts: Node[]): Node => ({ kind: 'joined', parts, isSimple: true });
export const list = (items: Node[]): Node => ({ kind: 'list', items });
export const operand = (value: Node): Node => ({ kind: 'operand', value });

/** The template that a function's name ends in, if it does. */
export function lastTemplate(name: Node, budget: Budget): Extract<Node, { kind: 'template' }> | undefined {
  if (typeof name === 'string') return undefined;
  if (name.kind === 'scoped') return budget.within(() => lastTemplate(name.name, budget));
  return name.kind === 'template' ? name : undefined;
}

export function hasNoResult(name: Node, budget: Budget): boolean {
  if (typeof name === 'string') return false;
  if (name.kind !== 'scoped' && name.kind !== 'template') return name.kind === 'resultless';
  return budget.within(() => hasNoResult(name.name, budget));
}
