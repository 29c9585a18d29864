// A function's basic blocks, and which registers are live between them.
import { forEachUse, isPure, resultsOf, type Label, type Operation } from './operations.ts';

export interface Block {
  operations: Operation[];
  successors: Block[];
  predecessors: Block[];
  liveIn: Set<number>;
}

const newBlock = (): Block => ({ operations: [], successors: [], predecessors: [], liveIn: new Set() });

/** The blocks that can be reached, in their written order. The kernel refuses a program that has any others. */
export function reachableBlocks(operations: Operation[]): Block[] {
  let current = newBlock();
  const blocks = [current];
  const labelled = new Map<Label, Block>();
  for (const operation of operations) {
    const last = current.operations.at(-1)?.op;
    const ended = last === 'jump' || last === 'exit';
    if (ended || last === 'branch' || (operation.op === 'label' && last !== 'label')) {
      const next = newBlock();
      if (!ended) current.successors.push(next);
      blocks.push((current = next));
    }
    if (operation.op === 'label') labelled.set(operation.label, current);
    current.operations.push(operation);
  }

  const reached = new Set(blocks.slice(0, 1));
  for (const block of reached) {
    const last = block.operations.at(-1);
    if (last?.op === 'jump' || last?.op === 'branch') {
      const target = labelled.get(last.target);
      if (!target) throw new Error('a jump goes to a label that was never placed');
      block.successors.push(target);
    }
    for (const successor of block.successors) {
      reached.add(successor);
      successor.predecessors.push(block);
    }
  }
  return blocks.filter((block) => reached.has(block));
}

/**
 * Goes through a block from its end, telling `visit` what is live after each operation that matters.
 * Gives what is live at its start.
 */
export function walkBackwards(block: Block, visit?: (operation: Operation, live: Set<number>) => void): Set<number> {
  const live = new Set<number>();
  const use = (id: number): void => void live.add(id);
  for (const successor of block.successors) for (const id of successor.liveIn) live.add(id);
  for (const operation of block.operations.toReversed()) {
    if (isPure(operation) && !live.has(operation.result.id)) continue;
    visit?.(operation, live);
    for (const { id } of resultsOf(operation)) live.delete(id);
    forEachUse(operation, use);
  }
  return live;
}

export function computeLiveness(blocks: Block[]): void {
  // A set is visited in the order of adding, even while it grows.
  const stale = new Set(blocks.toReversed());
  for (const block of stale) {
    stale.delete(block);
    const live = walkBackwards(block);
    if (live.size === block.liveIn.size) continue;
    block.liveIn = live;
    for (const predecessor of block.predecessors) stale.add(predecessor);
  }
}
