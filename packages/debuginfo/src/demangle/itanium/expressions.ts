// The expressions that a template's arguments and a function's result type can hold, in the Itanium C++ ABI.
import { present } from '../input.ts';
import { BINARY_OPERATORS, CASTS, LITERAL_SUFFIXES, UNARY_OPERATORS } from './codes.ts';
import { readEncoding, readUnqualified } from './names.ts';
import { joined, list, operand, simple, type Node } from './nodes.ts';
import type { State } from './state.ts';
import { closedBy, readArgument, readType, withArguments } from './types.ts';

const PREFIX_WORDS: Partial<Record<string, string>> = {
  sz: 'sizeof ',
  az: 'alignof ',
  tw: 'throw ',
  dl: 'delete ',
  da: 'delete[] ',
};

export function readExpression(state: State): Node {
  return state.budget.within(() => {
    if (state.eat('L')) return closedBy(state, 'E', readLiteral(state));
    if (state.eat('T')) return { kind: 'parameter', index: state.index() };
    if (state.eat('fpT')) return 'this';
    if (state.match(/(fp|fL\d+p)r?V?K?/y)) return `{parm#${state.index() + 1}}`;
    if (state.eat('sr')) return readScoped(state);
    if (state.sees(/\d|on/y)) return readMemberName(state);
    return readOperation(state, state.take(2));
  });
}

function readLiteral(state: State): Node {
  if (state.match(/_?Z/y)) return readEncoding(state);
  const code = state.peek();
  const type = readType(state);
  const value = present(state.match(/[^E]*/y)).replace(/^n/, '-');
  if (value === '') return type;
  if (LITERAL_SUFFIXES.has(code)) return joined(value + LITERAL_SUFFIXES.get(code));
  if (code === 'b' && /^[01]$/.test(value)) return joined(String(value === '1'));
  return joined('(', type, ')', 'fdeg'.includes(code) ? `[${value}]` : value);
}

function readMemberName(state: State): Node {
  state.eat('on');
  return withArguments(state, readUnqualified(state));
}

function readScoped(state: State): Node {
  let scope: Node;
  if (state.oldScopes || !state.sees(/\d/y)) scope = readType(state);
  else {
    scope = readMemberName(state);
    while (!state.eat('E')) scope = withArguments(state, { kind: 'scoped', scope, name: readUnqualified(state) });
  }
  state.eat('on');
  return withArguments(state, { kind: 'scoped', scope, name: readUnqualified(state) });
}

/** A function that is called, or a member whose address is taken, is shown without its parameters. */
const bare = (node: Node): Node =>
  typeof node === 'object' && node.kind === 'function' && node.name ? node.name : node;

function addressOf(node: Node): Node {
  const name = bare(node);
  const isPlainMember = typeof node === 'object' && node.kind === 'function' && node.qualifiers === '';
  return joined('&', operand(isPlainMember && typeof name === 'object' && name.kind === 'scoped' ? name : node));
}

function readOperation(state: State, code: string): Node {
  const next = (): Node => operand(readExpression(state));
  const upTo = (end: string): Node => list(state.until(end, () => readExpression(state)));
  const sign = (): string => present(BINARY_OPERATORS.get(state.take(2)));
  switch (code) {
    case 'cl':
      return joined(operand(bare(readExpression(state))), '(', upTo('E'), ')');
    case 'cv':
      return joined('(', readType(state), ')', state.eat('_') ? joined('(', upTo('E'), ')') : next());
    case 'tl':
    case 'il':
      return simple(code === 'tl' ? readType(state) : '', '{', upTo('E'), '}');
    case 'di':
      return joined('.', readUnqualified(state), '=', next());
    case 'dt':
    case 'pt':
      return joined(
        next(),
        code === 'dt' ? '.' : '->',
        state.sees(/gs|sr|L/y) ? next() : operand(readMemberName(state)),
      );
    case 'ix':
      return joined(next(), '[', readExpression(state), ']');
    case 'qu':
      return joined(next(), '?', next(), ' : ', next());
    case 'st':
    case 'at':
      return joined(code === 'st' ? 'sizeof (' : 'alignof (', readType(state), ')');
    case 'nx':
      return joined('noexcept (', readExpression(state), ')');
    case 'sp':
      return { kind: 'expansion', pattern: readExpression(state) };
    case 'sZ':
      return { kind: 'packSize', pack: readExpression(state) };
    case 'sP':
      return joined(String(state.until('E', () => readArgument(state)).length));
    case 'gs':
      return joined('::', readExpression(state));
    case 'tr':
      return joined('throw');
    case 'nw':
    case 'na': {
      const place = state.eat('_') ? '' : joined('(', upTo('_'), ') ');
      const type = readType(state);
      return joined('new ', place, type, state.eat('E') ? '' : state.eat('pi') ? joined('(', upTo('E'), ')') : next());
    }
    case 'fl':
      return joined(`(...${sign()}`, next(), ')');
    case 'fr':
    case 'fL':
    case 'fR': {
      const between = sign();
      return joined('(', next(), `${between}...`, code === 'fr' ? '' : joined(between, next()), ')');
    }
    case 'ad':
      return addressOf(readExpression(state));
    case 'pp':
    case 'mm':
      if (!state.eat('_')) return joined(next(), present(UNARY_OPERATORS.get(code)));
  }
  const [cast, prefix] = [CASTS.get(code), PREFIX_WORDS[code] ?? UNARY_OPERATORS.get(code)];
  if (cast) return joined(`${cast}<`, readType(state), '>(', readExpression(state), ')');
  if (prefix) return joined(prefix, next());
  const between = present(BINARY_OPERATORS.get(code));
  const operation = joined(next(), between, next());
  // It would read as the end of a template's arguments.
  return between === '>' ? joined('(', operation, ')') : operation;
}
