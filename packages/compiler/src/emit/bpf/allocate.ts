// Register allocation, by colouring the graph of registers that are live together.
import { computeLiveness, reachableBlocks, walkBackwards } from './flow.ts';
import { clobbers, forEachUse, Register, registerIn, resultsOf, STACK } from './operations.ts';
import type { Operation, VirtualFunction } from './operations.ts';

/** A register's number when not negative, and otherwise an offset from r10. */
export type Home = number;

export interface Allocation {
  /** Without what cannot be reached, or computes a value that nothing uses. */
  operations: Operation[];
  /** Undefined for a result that nothing reads. */
  homeOf(register: Register): Home | undefined;
  stackSize: number;
}

// r0 and r5 are kept back for spilled operands and wide constants.
const LOST_IN_CALLS = [1, 2, 3, 4];
const KEPT_IN_CALLS = [6, 7, 8, 9];

interface Vertex {
  neighbours: Set<Vertex>;
  /** Homes that would save a move. */
  wishes: (Vertex | number)[];
  crossesCall: boolean;
  uses: number;
  home?: Home;
}

function buildGraph(virtual: VirtualFunction): { operations: Operation[]; vertices: Map<number, Vertex> } {
  const blocks = reachableBlocks(virtual.operations);
  computeLiveness(blocks);
  const vertices = new Map<number, Vertex>();
  const vertex = (id: number): Vertex => {
    let found = vertices.get(id);
    if (!found) vertices.set(id, (found = { neighbours: new Set(), wishes: [], crossesCall: false, uses: 0 }));
    return found;
  };

  const noteWishes = (operation: Operation): void => {
    if (operation.op === 'call' || operation.op === 'parameters') {
      const passed = operation.op === 'call' ? operation.args.map(registerIn) : operation.results;
      passed.forEach((register, index) => register && register !== STACK && vertex(register.id).wishes.push(index + 1));
    } else if (operation.op === 'move' || operation.op === 'alu' || operation.op === 'atMost') {
      const from = operation.op === 'alu' ? operation.left : operation.source;
      if (!(from instanceof Register) || from === STACK) return;
      vertex(from.id).wishes.push(vertex(operation.result.id));
      vertex(operation.result.id).wishes.push(vertex(from.id));
    }
  };

  const operations = blocks.flatMap((block) => {
    const kept: Operation[] = [];
    walkBackwards(block, (operation, live) => {
      kept.push(operation);
      for (const { id: resultId } of resultsOf(operation)) {
        const result = vertex(resultId);
        for (const id of live) {
          if (id === resultId) continue;
          const other = vertex(id);
          other.crossesCall ||= clobbers(operation);
          result.neighbours.add(other);
          other.neighbours.add(result);
        }
      }
      forEachUse(operation, (id) => vertex(id).uses++);
      noteWishes(operation);
    });
    return kept.reverse();
  });
  return { operations, vertices };
}

export function allocate(virtual: VirtualFunction): Allocation {
  const { operations, vertices } = buildGraph(virtual);
  let stackSize = virtual.stackSize;
  const byNeed = [...vertices.values()]
    .filter(({ uses }) => uses > 0)
    .sort((left, right) => Number(right.crossesCall) - Number(left.crossesCall) || right.uses - left.uses);
  for (const vertex of byNeed) {
    const taken = new Set<Home | undefined>();
    for (const { home } of vertex.neighbours) taken.add(home);
    const allowed = vertex.crossesCall ? KEPT_IN_CALLS : [...LOST_IN_CALLS, ...KEPT_IN_CALLS];
    const wished = vertex.wishes.map((wish) => (typeof wish === 'number' ? wish : (wish.home ?? 0)));
    vertex.home = [...wished, ...allowed].find((home) => allowed.includes(home) && !taken.has(home));
    if (vertex.home !== undefined) continue;
    let slot = -virtual.stackSize - 8;
    while (taken.has(slot)) slot -= 8;
    vertex.home = slot;
    stackSize = Math.max(stackSize, -slot);
  }
  return { operations, stackSize, homeOf: (register) => (register === STACK ? 10 : vertices.get(register.id)?.home) };
}
