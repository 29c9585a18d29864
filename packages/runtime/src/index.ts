export type { RunOptions } from './front/caller/options.ts';
export { thisHost } from './holder/admit.ts';
export { runModule } from './front/caller/run-module.ts';
