// Which locals may be read while they still hold their starting value.
import type { Statement } from '@tapline/module/ir';
import { type AnyRoutine, localsWritten, partsOf, type Node } from './walk.ts';

/** A bit for each local that is certainly assigned. Where control cannot reach, every local is. */
type Assigned = bigint;
const UNREACHABLE: Assigned = -1n;

const bitsOf = (locals: readonly number[]): Assigned =>
  locals.reduce((bits, index) => bits | (1n << BigInt(index)), 0n);

export function readBeforeAssigned(routine: AnyRoutine): Set<number> {
  const found = new Set<number>();
  const atLeave = new Map<number, Assigned>();
  const read = (index: number, before: Assigned): void => {
    if (((before >> BigInt(index)) & 1n) === 0n) found.add(index);
  };
  const inOrder = (parts: readonly (Node | Statement[])[], before: Assigned): Assigned =>
    parts.reduce((assigned: Assigned, part) => after(part, assigned), before);

  const after = (node: Node | Statement[], before: Assigned): Assigned => {
    if (Array.isArray(node)) return inOrder(node, before);
    switch (node.op) {
      case 'local':
        read(node.index, before);
        return before;
      case 'assign': {
        const assigned = inOrder(partsOf(node), before);
        if (node.place.op === 'local' && (node.operator || node.yieldsOld)) read(node.place.index, assigned);
        return assigned | bitsOf(localsWritten(node));
      }
      case 'if':
      case 'conditional': {
        const tested = after(node.condition, before);
        return after(node.then, tested) & after(node.otherwise, tested);
      }
      case 'logical':
      case 'loop':
      case 'switch': {
        const [certain, ...possible] = partsOf(node);
        const tested = after(certain ?? [], before);
        for (const part of possible) after(part, tested);
        return tested;
      }
      case 'foreach': {
        const started = inOrder(partsOf(node).slice(0, -1), before);
        after(node.body, started | bitsOf(localsWritten(node)));
        return started;
      }
      case 'try':
        return after(node.body, before) & after(node.handler, before | bitsOf(localsWritten(node)));
      case 'block':
        atLeave.set(node.label, UNREACHABLE);
        return after(node.body, before) & (atLeave.get(node.label) ?? UNREACHABLE);
      case 'leave':
        atLeave.set(node.label, before & (atLeave.get(node.label) ?? UNREACHABLE));
        return UNREACHABLE;
      case 'return':
      case 'fail':
        inOrder(partsOf(node), before);
        return UNREACHABLE;
      default:
        return inOrder(partsOf(node), before);
    }
  };

  after(routine.body, (1n << BigInt(routine.parameterCount ?? 0)) - 1n);
  return found;
}
