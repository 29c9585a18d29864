export type * from './ast.ts';
export type { ConditionFacts, Macro, ParseContext, Source } from './context.ts';
export { splitDefinitions, type DefinedName, type Fragment } from './fragments.ts';
export { configNumber, quote } from './literals.ts';
export { parse, parseMacros } from './parse.ts';
export { isComparison } from './precedence.ts';
export { printExpression } from './print-expression.ts';
export { pointText, printProbePoint, printScript } from './print.ts';
export { isWildcard, matchesWildcard } from './wildcard.ts';
