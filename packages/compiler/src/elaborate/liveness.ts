// Finds the statements that make no difference, before their `$variables` and types are looked at. An alias can
// then set variables that this kernel has no source for, and costs only what the script reads.
import type { Unit } from '../library/library.ts';
import type { Expression, Statement } from '../syntax/index.ts';
import { childrenOf, type Node } from './ast-walk.ts';
import type { Session } from './session.ts';

export interface CodePart {
  block: Statement;
  unit: Unit;
}

export class Liveness {
  private readonly live: Set<string>;

  /** The parts share their locals. Those in `wanted` are read elsewhere; `parameters` hide globals. */
  constructor(
    private readonly session: Session,
    parts: readonly CodePart[],
    wanted: Iterable<string> = [],
    private readonly parameters: readonly string[] = [],
  ) {
    this.live = new Set(wanted);
    // Values flow forward, so going backward finds nearly everything in one round.
    for (let size = -1; size !== this.live.size;) {
      size = this.live.size;
      for (const { block, unit } of parts.toReversed()) this.markReads(block, unit);
    }
  }

  isInert(statement: Statement, unit: Unit): boolean {
    if (statement.kind === 'block') return statement.body.every((inner) => this.isInert(inner, unit));
    if (this.session.options.unoptimised && unit.tier !== 'builtin') return false;
    switch (statement.kind) {
      case 'expression':
        return this.isPure(statement.value, unit);
      case 'if': {
        const { condition, then, otherwise } = statement;
        return (
          this.isInert(then, unit) && (!otherwise || this.isInert(otherwise, unit)) && this.isPure(condition, unit)
        );
      }
      case 'try':
        return this.isInert(statement.body, unit);
      default:
        return false;
    }
  }

  /** The name of the local that a node assigns, if nothing reads that local. */
  unreadTarget(node: Node, unit: Unit): string | undefined {
    if ((node.kind !== 'assign' && node.kind !== 'increment') || node.target.kind !== 'identifier') return undefined;
    const { name } = node.target;
    if (this.live.has(name)) return undefined;
    return this.parameters.includes(name) || this.session.library.globals(name, unit).length === 0 ? name : undefined;
  }

  private isPure(node: Expression, unit: Unit): boolean {
    const acts = (part: Node): boolean => {
      switch (part.kind) {
        case 'assign':
        case 'increment':
          if (this.unreadTarget(part, unit) === undefined) return true;
          // The library's aliases assign nothing for its effect, so the functions that they call need not be parsed.
          if (unit.tier === 'builtin') return false;
          break;
        case 'record':
        case 'match':
          return true;
        case 'call':
          if (!this.session.purity.isPureCall(part.name, part.args.length, unit)) return true;
      }
      return childrenOf(part).some(acts);
    };
    return !acts(node);
  }

  private markReads(node: Node, unit: Unit): void {
    if (node.kind === 'identifier') this.live.add(node.name);
    else if (node.kind === 'assign' && !node.operator && node.target.kind === 'identifier')
      this.markReads(node.value, unit);
    else if (node.kind === 'expression' || node.kind === 'if' || node.kind === 'try') {
      if (!this.isInert(node, unit)) for (const child of childrenOf(node).toReversed()) this.markReads(child, unit);
      // What only a `catch` reads is still read: the assignment to it may be the very thing that fails.
      else if (node.kind === 'try') this.markReads(node.handler, unit);
    } else for (const child of childrenOf(node).toReversed()) this.markReads(child, unit);
  }
}
