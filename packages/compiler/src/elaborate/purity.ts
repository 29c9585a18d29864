// Which calls do nothing but give a value. SystemTap drops those whose value is unused, even if they could fail.
import { INTRINSICS, type IntrinsicName } from '@tapline/module/ir';
import type { Defined, Library, Unit } from '../library/library.ts';
import type { FunctionDefinition } from '../syntax/index.ts';
import { assignedNames, findNode, type Node } from './ast-walk.ts';
import { printStyle } from './formats.ts';

export const isIntrinsic = (name: string): name is IntrinsicName => Object.hasOwn(INTRINSICS, name);

/** Past this many calls deep, a function is taken to act, which is always safe. */
const MOST_DEPTH = 50;

const givesValue = ({ body }: FunctionDefinition): boolean =>
  findNode(body, (node) => node.kind === 'return' && node.value !== undefined) !== undefined;

export class Purity {
  private readonly known = new Map<FunctionDefinition, boolean>();
  private depth = 0;

  constructor(private readonly library: Library) {}

  isPureCall(name: string, argumentCount: number, from: Unit): boolean {
    const style = printStyle(name);
    if (style) return style.givesString;
    const overloads = this.library
      .functions(name, from)
      .filter(({ definition }) => definition.parameters.length === argumentCount);
    if (overloads.length > 0) {
      // A script calls error() and assert() for what they do; the library calls them to say that a value is missing.
      const isProcedure = ({ definition, unit }: Defined<FunctionDefinition>): boolean =>
        from.tier !== 'builtin' && unit.tier === 'builtin' && !givesValue(definition);
      return overloads.every((overload) => !isProcedure(overload) && this.isPureFunction(overload));
    }
    const bare = name.slice(2);
    return from.tier === 'builtin' && (isIntrinsic(bare) ? INTRINSICS[bare].result !== 'void' : bare !== 'abort');
  }

  private isPureFunction({ definition, unit }: Defined<FunctionDefinition>): boolean {
    const known = this.known.get(definition);
    if (known !== undefined || this.depth >= MOST_DEPTH) return known ?? false;
    // A function that reaches itself can exceed MAXNESTING, which is an effect.
    this.known.set(definition, false);
    const isSeenOutside = (name: string): boolean =>
      !definition.parameters.some((parameter) => parameter.name === name) &&
      (name.startsWith('$') || this.library.globals(name, unit).length > 0);
    const acts = (node: Node): boolean => {
      if (node.kind === 'call') return !this.isPureCall(node.name, node.args.length, unit);
      if (node.kind === 'match' || node.kind === 'next') return true;
      return assignedNames(node).some(isSeenOutside);
    };
    this.depth++;
    const pure = !findNode(definition.body, acts);
    this.depth--;
    this.known.set(definition, pure);
    return pure;
  }
}
