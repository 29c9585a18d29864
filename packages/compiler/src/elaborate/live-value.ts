// `$value`: the text that a `procfs` or `input` handler is given, or gives back.
import { CompileError } from '../diagnostics/index.ts';
import type * as ast from '../syntax/index.ts';
import { evaluate, intrinsic, sequence } from '../tree/nodes.ts';
import type { Typed } from './drafts.ts';
import { lowerAs } from './expressions.ts';
import { placed, type Scope, typeAt } from './scope.ts';

const HOOKS_WITH_VALUE: unknown[] = ['read', 'write', 'input'];

export function isLiveValue({ event, inFunction }: Scope, { base }: ast.TargetValue): boolean {
  return (
    base.kind === 'variable' && base.name === 'value' && !inFunction && HOOKS_WITH_VALUE.includes(event?.hook?.kind)
  );
}

export function readLiveValue(scope: Scope, { accessors, addressOf, pretty, at }: ast.TargetValue): Typed {
  if (accessors.length > 0 || addressOf || pretty) throw new CompileError(at, "'$value' is a string, not a pointer");
  return { code: intrinsic('value'), type: typeAt(scope, 'string', at) };
}

/** With `used` false the text is not read back, so that a handler in the kernel can send it as it does output. */
export function assignLiveValue(
  scope: Scope,
  node: ast.Expression & { kind: 'assign' | 'increment' },
  target: ast.TargetValue,
  used: boolean,
): Typed {
  const { code: current, type } = readLiveValue(scope, target);
  if (scope.event?.hook?.kind !== 'read') {
    throw new CompileError(node.at, "'$value' can be assigned only in a '.read' probe", {
      hint: 'copy it to a variable of the script, and change that',
    });
  }
  if (node.kind !== 'assign' || (node.operator && node.operator !== '.')) {
    throw new CompileError(node.at, "'$value' is a string", { hint: "set it with '=', or add to it with '.='" });
  }
  const text = lowerAs(scope, node.value, 'string', "'$value'");
  const change = { ...intrinsic(node.operator ? 'append_value' : 'set_value', text), ...placed(scope, node.at) };
  return { code: used ? sequence([evaluate(change)], current) : change, type };
}
