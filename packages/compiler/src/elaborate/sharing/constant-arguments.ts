// The arguments that the emitter needs as constants, and that therefore cannot come from a table.
import { INTRINSICS, type Expression, type ScriptFunction } from '@tapline/module/ir';
import { isLiteral } from '../../tree/nodes.ts';
import { item, localsWritten, type Node, partsOf, walk } from '../../tree/walk.ts';

const NONE: readonly number[] = [];

export class ConstantArguments {
  private readonly parameters = new Map<number, number[]>();

  constructor(private readonly functions: ScriptFunction[]) {}

  /** Their places among a node's arguments. */
  of(node: Node): readonly number[] {
    if (node.op === 'intrinsic') return INTRINSICS[node.name].constant ?? NONE;
    return node.op === 'call' ? this.ofFunction(node.function) : NONE;
  }

  /** Whether one of them becomes a constant only when the optimiser has worked it out. */
  areComputed = (node: Node): boolean =>
    'args' in node && this.of(node).some((index) => !isLiteral(item(node.args, index)));

  /** The parameters that such an argument is made from, directly or through other locals. */
  private ofFunction(index: number): number[] {
    const known = this.parameters.get(index);
    if (known) return known;
    // A recursive function is never inlined, so it passes no constant on.
    this.parameters.set(index, []);
    const { body, parameterCount } = item(this.functions, index);
    const needed = new Set<number>();
    const need = (value: Parameters<typeof walk>[0]): void =>
      walk(value, (node) => node.op === 'local' && needed.add(node.index));
    walk(body, (node) => {
      if ('args' in node) for (const place of this.of(node)) need(item<Expression>(node.args, place));
    });
    for (const local of needed)
      walk(body, (node) => localsWritten(node).includes(local) && partsOf(node).forEach(need));
    const parameters = [...needed].filter((local) => local < parameterCount);
    this.parameters.set(index, parameters);
    return parameters;
  }
}
