// The names of functions and data in the Itanium C++ ABI.
import { present, Unreadable } from '../input.ts';
import {
  ABOUT_FUNCTIONS,
  ABOUT_NAMES,
  ABOUT_TYPES,
  BINARY_OPERATORS,
  OTHER_OPERATORS,
  UNARY_OPERATORS,
} from './codes.ts';
import { hasNoResult, joined, lastTemplate, list, type Node } from './nodes.ts';
import { Printer } from './print.ts';
import { State } from './state.ts';
import { readArgument, readParameters, readType, withArguments } from './types.ts';

/** `qualifiers` are those of a member function. */
interface Name {
  name: Node;
  qualifiers: string;
}

const THUNKS: [RegExp, string][] = [
  [/Thn?\d+_/y, 'non-virtual thunk to '],
  [/Tv(n?\d+_){2}/y, 'virtual thunk to '],
  [/Tc(hn?\d+_|v(n?\d+_){2}){2}/y, 'covariant return thunk to '],
];

export function demangleItanium(symbol: string): string {
  const read = (oldScopes: boolean): string => {
    const state = new State(symbol, oldScopes);
    state.expect('_Z');
    let text = new Printer().text(readEncoding(state));
    while (!state.atEnd) text += ` [clone ${present(state.match(/\.[a-z\d_]+(\.\d+)*/y))}]`;
    return text;
  };
  try {
    return read(false);
  } catch (error) {
    if (error instanceof Unreadable && symbol.includes('sr')) return read(true);
    throw error;
  }
}

export function readEncoding(state: State): Node {
  return state.budget.within(() => {
    if (state.sees(/[TG]/y)) return readSpecial(state);
    const { name, qualifiers } = readName(state);
    if (state.sees(/$|E|\./y)) return qualifiers ? joined(name, qualifiers) : name;
    const result = lastTemplate(name, state.budget) && !hasNoResult(name, state.budget) ? readType(state) : undefined;
    return { kind: 'function', name, result, parameters: readParameters(state), qualifiers };
  });
}

function readSpecial(state: State): Node {
  for (const [code, words] of ABOUT_TYPES) if (state.eat(code)) return joined(`${words} `, readType(state));
  for (const [code, words] of ABOUT_NAMES) if (state.eat(code)) return joined(`${words} `, readName(state).name);
  for (const [code, words] of ABOUT_FUNCTIONS) if (state.eat(code)) return joined(`${words} `, readEncoding(state));
  for (const [pattern, words] of THUNKS) if (state.match(pattern)) return joined(words, readEncoding(state));
  if (state.eat('TA')) return joined('template parameter object for ', readArgument(state));
  if (state.eat('GR')) {
    const { name } = readName(state);
    return joined(`reference temporary #${state.atEnd ? 0 : state.index(36)} for `, name);
  }
  state.expect('TC');
  const [derived, , base] = [readType(state), state.index(), readType(state)];
  return joined('construction vtable for ', base, '-in-', derived);
}

export function readName(state: State): Name {
  if (state.eat('N')) return readNested(state);
  if (state.eat('Z')) return state.budget.within(() => readLocal(state));
  const isInStd = state.eat('St');
  if (!isInStd && state.eat('S')) return { name: withArguments(state, state.substitution()), qualifiers: '' };
  const name: Node = isInStd ? { kind: 'scoped', scope: 'std', name: readUnqualified(state) } : readUnqualified(state);
  return { name: state.peek() === 'I' ? withArguments(state, state.remember(name)) : name, qualifiers: '' };
}

function readNested(state: State): Name {
  const qualifiers = state.qualifiers() + (state.eat('R') ? ' &' : state.eat('O') ? ' &&' : '');
  let name: Node | undefined;
  while (!state.eat('E')) {
    // This marks a lambda in a member's initialiser.
    if (name !== undefined && state.eat('M')) continue;
    if (name === undefined && state.eat('S')) name = state.eat('t') ? 'std' : state.substitution();
    else if (name === undefined && state.sees(/D[tT]/y)) name = readType(state);
    else {
      if (state.peek() === 'I') name = withArguments(state, present(name));
      else if (name !== undefined) name = { kind: 'scoped', scope: name, name: readUnqualified(state) };
      else name = state.eat('T') ? { kind: 'parameter', index: state.index() } : readUnqualified(state);
      if (state.peek() !== 'E') state.remember(name);
    }
  }
  return { name: present(name), qualifiers };
}

const DISCRIMINATOR = /__\d+_|_\d+/y;

function readLocal(state: State): Name {
  const outer = readEncoding(state);
  state.expect('E');
  let scope: Node = typeof outer === 'object' && outer.kind === 'function' ? { ...outer, result: undefined } : outer;
  if (state.eat('d')) scope = joined(scope, `::{default arg#${state.index() + 1}}`);
  const { name, qualifiers } = state.eat('s') ? { name: 'string literal', qualifiers: '' } : readName(state);
  state.match(DISCRIMINATOR);
  return { name: { kind: 'scoped', scope, name }, qualifiers };
}

export function readUnqualified(state: State): Node {
  return state.withTags(readUntagged(state));
}

function readUntagged(state: State): Node {
  if (state.sees(/\d/y)) return state.sourceName();
  if (state.eat('L')) {
    const name = state.sourceName();
    state.match(DISCRIMINATOR);
    return name;
  }
  if (state.match(/CI\d/y)) readType(state);
  else if (state.match(/D[0-5]/y)) return { kind: 'resultless', name: `~${state.lastName}` };
  else if (!state.match(/C[1-5]/y)) return readUnnamed(state) ?? readOperator(state);
  return { kind: 'resultless', name: state.lastName };
}

function readUnnamed(state: State): Node | undefined {
  if (state.eat('DC')) return joined('[', list(state.until('E', () => state.sourceName())), ']');
  if (state.eat('Ut')) return state.remember(joined(`{unnamed type#${state.index() + 1}}`));
  if (!state.eat('Ul')) return undefined;
  const parameters = readParameters(state);
  state.expect('E');
  return { kind: 'lambda', parameters, number: state.index() + 1 };
}

function readOperator(state: State): Node {
  const code = state.take(2);
  if (code === 'li') return joined(`operator"" ${state.sourceName()}`);
  if (code === 'cv') {
    state.inConversion = true;
    const type = readType(state);
    state.inConversion = false;
    return { kind: 'resultless', name: joined('operator ', type) };
  }
  const sign = present(UNARY_OPERATORS.get(code) ?? BINARY_OPERATORS.get(code) ?? OTHER_OPERATORS.get(code));
  return joined(`operator${/^\w/.test(sign) ? ' ' : ''}${sign}`);
}
