export type { RunOptions } from './caller/options.ts';
export { thisHost } from './holder/admit.ts';
export { runModule } from './caller/run-module.ts';
