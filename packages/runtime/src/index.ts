export type { RunOptions } from './caller/options.ts';
export { runModule } from './caller/run-module.ts';
