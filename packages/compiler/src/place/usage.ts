// How one engine's code uses each global.
import type { Statement } from '@tapline/module/ir';
import { globalTouched, walk, type Node } from '../tree/walk.ts';

export interface Usage {
  /** `++`, `--`, `+=`, `-=` or `<<<`. */
  adds: boolean;
  /** Any other assignment. */
  sets: boolean;
  deletes: boolean;
  reads: boolean;
  iterates: boolean;
}

export function usageOfGlobals(bodies: Statement[][]): Map<number, Usage> {
  const usages = new Map<number, Usage>();
  const unused = new Set<Node>();
  const visit = (node: Node): void => {
    if (node.op === 'evaluate') unused.add(node.value);
    const touched = globalTouched(node);
    if (!touched) return;
    const usage = usages.get(touched.index) ?? {
      adds: false,
      sets: false,
      deletes: false,
      reads: false,
      iterates: false,
    };
    usages.set(touched.index, usage);
    usage.iterates ||= node.op === 'foreach';
    if (node.op === 'assign') {
      usage[node.operator === '+' || node.operator === '-' ? 'adds' : 'sets'] = true;
      usage.reads ||= !unused.has(node);
    } else {
      usage[node.op === 'record' ? 'adds' : node.op === 'delete' ? 'deletes' : 'reads'] = true;
    }
  };
  for (const body of bodies) walk(body, visit);
  return usages;
}
