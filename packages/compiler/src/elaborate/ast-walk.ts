// The parts of the syntax tree's nodes.
import type { Assignable, Expression, Statement, TargetValue } from '../syntax/index.ts';

export type Node = Expression | Statement;

const present = (...nodes: (Node | null | undefined)[]): Node[] => nodes.filter((node) => !!node);

function targetParts({ base, accessors }: TargetValue): Node[] {
  const indexes = accessors.flatMap((accessor) => (accessor.kind === 'element' ? accessor.index : []));
  return 'operand' in base ? [base.operand, ...indexes] : indexes;
}

/** Every variable that a node names is among them, as an identifier. */
export function childrenOf(node: Node): Node[] {
  switch (node.kind) {
    case 'block':
      return node.body;
    case 'expression':
    case 'return':
      return present(node.value);
    case 'if':
    case 'conditional':
      return present(node.condition, node.then, node.otherwise);
    case 'while':
      return [node.condition, node.body];
    case 'for':
      return present(node.initial, node.condition, node.step, node.body);
    case 'foreach':
      return present(node.value, ...node.keys, node.source, ...(node.pattern ?? []), node.limit, node.body);
    case 'delete':
      return present(node.target, ...(node.pattern ?? []));
    case 'try':
      return present(node.body, node.message, node.handler);
    case 'index':
      return [node.array, ...node.keys];
    case 'histogram':
    case 'extract':
      return [node.statistic];
    case 'target':
      return targetParts(node);
    case 'unary':
    case 'defined':
    case 'entry':
      return [node.operand];
    case 'binary':
      return [node.left, node.right];
    case 'assign':
    case 'record':
      return [node.target, node.value];
    case 'increment':
      return [node.target];
    case 'match':
      return [node.subject];
    case 'in':
      return present(...node.pattern, node.array);
    case 'call':
      return node.args;
    case 'bucket':
      return [node.histogram, node.index];
    case 'deref':
      return [node.address];
    default:
      return [];
  }
}

/** The first node, parents first, that passes the test. */
export function findNode(root: Node, test: (node: Node) => boolean): Node | undefined {
  if (test(root)) return root;
  for (const child of childrenOf(root)) {
    const found = findNode(child, test);
    if (found) return found;
  }
  return undefined;
}

/** Parents first. */
export function nodesIn(root: Node): Node[] {
  const nodes: Node[] = [];
  findNode(root, (node) => {
    nodes.push(node);
    return false;
  });
  return nodes;
}

function nameOfTarget(target: Assignable): string[] {
  if (target.kind === 'target') return target.base.kind === 'variable' ? [`$${target.base.name}`] : [];
  return [target.kind === 'index' ? target.array.name : target.name];
}

/** The variables, and `$variables`, that a node itself assigns to. */
export function assignedNames(node: Node): string[] {
  switch (node.kind) {
    case 'assign':
    case 'increment':
    case 'record':
    case 'delete':
      return nameOfTarget(node.target);
    case 'foreach':
      return [...node.keys, ...(node.value ? [node.value] : [])].map(({ name }) => name);
    case 'try':
      return node.message ? [node.message.name] : [];
    default:
      return [];
  }
}

export const namesAssignedIn = (root: Node): string[] => nodesIn(root).flatMap(assignedNames);

export const namesIn = (root: Node): Set<string> =>
  new Set(nodesIn(root).flatMap((node) => (node.kind === 'identifier' ? node.name : [])));
