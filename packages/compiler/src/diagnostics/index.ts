// Commands import this without the rest of the compiler, so it imports nothing else of it but types.
export { CompileError, Diagnostics, type DiagnosticDetails } from './collector.ts';
export { readable } from './readable.ts';
export { parsePalette, renderDiagnostic, type Palette } from './render.ts';
export { closestNames, didYouMean } from './suggest.ts';
