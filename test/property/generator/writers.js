// Ways to build arbitraries of writers (see scope.js).
import fc from 'fast-check';

export const oneOf = (...texts) => fc.constantFrom(...texts);

/** A piece is a writer, or plain text. */
export const write = (piece, scope) => (typeof piece === 'function' ? piece(scope) : String(piece));

/** code`(${left} + ${right})` draws each arbitrary, and writes the pieces in their places. */
export function code(texts, ...arbitraries) {
  return fc
    .tuple(...arbitraries)
    .map((pieces) => (scope) => String.raw({ raw: texts }, ...pieces.map((piece) => write(piece, scope))));
}

/** Draws the arbitraries, and leaves the writing to `writer(scope, ...drawn)`. */
export function custom(arbitraries, writer) {
  return fc.tuple(...arbitraries).map((drawn) => (scope) => writer(scope, ...drawn));
}

export function joined(arbitrary, separator, constraints) {
  return custom([fc.array(arbitrary, constraints)], (scope, pieces) =>
    pieces.map((piece) => write(piece, scope)).join(separator),
  );
}

/** One of `[weight, arbitrary]`. The deeper it is, the likelier the first, which must not recurse. */
export function weighted(depth, ...choices) {
  return fc.oneof(
    { ...depth, withCrossShrink: true },
    ...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })),
  );
}
