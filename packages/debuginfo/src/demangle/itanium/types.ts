// Types and template arguments in the Itanium C++ ABI.
import { present, Unreadable } from '../input.ts';
import { BUILTIN_TYPES } from './codes.ts';
import { readExpression } from './expressions.ts';
import { readName } from './names.ts';
import { joined, list, type Node } from './nodes.ts';
import type { State } from './state.ts';

const MARKS = { P: '*', R: '&', O: '&&' } as const;
const FUNCTION_START = /r?V?K?(F|D[oOwx])/y;

export function readType(state: State): Node {
  return state.budget.within(() => {
    const code = state.peek(state.peek() === 'D' ? 2 : 1);
    const builtin = BUILTIN_TYPES.get(code);
    if (builtin && state.eat(code)) return joined(builtin);
    const float = state.match(/DF\d+[_xb]/y)?.slice(2);
    if (float) return joined(float === '16b' ? 'std::bfloat16_t' : `_Float${float.replace('_', '')}`);
    if (!state.match(/S(?!t)/y)) return state.remember(readCompound(state));
    const known = state.substitution();
    return state.peek() === 'I' ? state.remember(withArguments(state, known)) : known;
  });
}

/** Any type that a later part of the name can refer back to. */
function readCompound(state: State): Node {
  if (state.sees(FUNCTION_START)) return readFunction(state);
  const qualifiers = state.qualifiers();
  if (qualifiers) return { kind: 'qualified', qualifiers, type: readType(state) };
  const tag = state.match(/[PROCGMATu]|U(?=\d)|D[ptTv]/y);
  switch (tag) {
    case 'P':
    case 'R':
    case 'O':
      return { kind: 'pointer', mark: MARKS[tag], type: readType(state) };
    case 'C':
    case 'G':
      return joined(readType(state), tag === 'C' ? ' _Complex' : ' _Imaginary');
    case 'M':
      return { kind: 'memberPointer', owner: readType(state), type: readType(state) };
    case 'A':
      return { kind: 'array', size: readSize(state), type: readType(state) };
    case 'Dv': {
      state.eat('_');
      const size = readSize(state);
      return joined(readType(state), ' __vector(', size, ')');
    }
    case 'T': {
      const parameter: Node = { kind: 'parameter', index: state.index() };
      return state.peek() === 'I' && !state.inConversion ? withArguments(state, state.remember(parameter)) : parameter;
    }
    case 'u':
      return withArguments(state, state.sourceName());
    case 'U': {
      const qualifier = withArguments(state, state.sourceName());
      return joined(readType(state), ' ', qualifier);
    }
    case 'Dp':
      return { kind: 'expansion', pattern: readType(state) };
    case 'Dt':
    case 'DT':
      return joined('decltype (', closedBy(state, 'E', readExpression(state)), ')');
  }
  if (!state.sees(/[\dNZSL]|U[tl]/y)) throw new Unreadable();
  return readName(state).name;
}

export function closedBy(state: State, end: string, node: Node): Node {
  state.expect(end);
  return node;
}

const readSize = (state: State): Node => closedBy(state, '_', state.match(/\d*(?=_)/y) ?? readExpression(state));

function readFunction(state: State): Node {
  const qualifiers = state.qualifiers();
  let throws: Node = state.eat('Do') ? ' noexcept' : '';
  if (state.eat('DO')) throws = joined(' noexcept(', closedBy(state, 'E', readExpression(state)), ')');
  if (state.eat('Dw')) throws = joined(' throw(', list(state.until('E', () => readType(state))), ')');
  const safety = state.eat('Dx') ? ' transaction_safe' : '';
  present(state.match(/FY?/y));
  const [result, parameters] = [readType(state), readParameters(state)];
  const reference = state.eat('R') ? ' &' : state.eat('O') ? ' &&' : '';
  state.expect('E');
  return { kind: 'function', result, parameters, qualifiers: joined(safety, throws, qualifiers, reference) };
}

const AFTER_PARAMETERS = /$|\.|[RO]?E/y;

export function readParameters(state: State): Node[] {
  if (state.match(/v(?=$|\.|[RO]?E)/y)) return [];
  const parameters = [readType(state)];
  while (!state.sees(AFTER_PARAMETERS)) parameters.push(readType(state));
  return parameters;
}

/** The name as it is, unless a template's arguments follow. */
export function withArguments(state: State, name: Node): Node {
  if (!state.eat('I')) return name;
  const { lastName, inConversion } = state;
  state.inConversion = false;
  const args = state.until('E', () => readArgument(state));
  Object.assign(state, { lastName, inConversion });
  return { kind: 'template', name, args };
}

export function readArgument(state: State): Node {
  if (state.eat('X')) return closedBy(state, 'E', readExpression(state));
  if (state.match(/[JI]/y)) return list(state.budget.within(() => state.until('E', () => readArgument(state))));
  return state.peek() === 'L' ? readExpression(state) : readType(state);
}
