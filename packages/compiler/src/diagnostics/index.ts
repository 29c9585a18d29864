// Commands import this without the rest of the compiler, so it imports nothing else of it but types.
export { CompileError, Diagnostics, FatalError, StacklessError, type DiagnosticDetails } from './collector.ts';
export { readable } from './text.ts';
export { renderDiagnostic } from './render.ts';
export { didYouMean } from './text.ts';
