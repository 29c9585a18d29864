export { KERNEL_BTF, queryKey } from './queries.ts';
export {
  type BuildOutcome,
  type BuildResult,
  type BuildSummary,
  type CacheUse,
  eachPassOnce,
  type PassReport,
  signResult,
  summaryOf,
} from './results.ts';
