export type * from './request.ts';
export { compile } from './compile.ts';
