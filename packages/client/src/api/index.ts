// The API of the package `tapline`. See tapline.d.ts.
export { TaplineError } from '@tapline/base';
export { compile, ScriptError } from './compile.ts';
export { run } from './run.ts';
export { verify } from './verify.ts';
