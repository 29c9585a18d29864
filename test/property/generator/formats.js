// The arguments of printf and sprintf.
import fc from 'fast-check';
import { custom, oneOf, write } from './writers.js';

export function formatArguments(long, string) {
  const size = fc.oneof(
    { weight: 4, arbitrary: fc.constant(undefined) },
    { weight: 3, arbitrary: oneOf(1, 2, 4, 7, 8, 21, 70, 600) },
    long.map((operand) => (scope) => `(${write(operand, scope)} % 40)`),
  );
  const directive = fc.tuple(
    oneOf('', '', '-', '0', '+', ' ', '#'),
    size,
    size,
    fc.oneof(
      { weight: 2, arbitrary: fc.tuple(oneOf('d', 'i', 'u', 'x', 'X', 'o', 'p', 'c', 'b'), long) },
      fc.tuple(fc.constant('s'), string),
    ),
    oneOf('', '|', ' %% '),
  );
  return custom([fc.array(directive, { minLength: 1, maxLength: 3 })], (scope, directives) => {
    const operands = [];
    const spell = (prefix, amount) => {
      if (typeof amount !== 'function') return amount === undefined ? '' : `${prefix}${amount}`;
      operands.push(amount(scope));
      return `${prefix}*`;
    };
    const parts = directives.map(([flag, width, precision, [specifier, value], text]) => {
      const spelt = `%${flag}${spell('', width)}${spell('.', precision)}${specifier}${text}`;
      operands.push(write(value, scope));
      return spelt;
    });
    return `"${parts.join('')}", ${operands.join(', ')}`;
  });
}
