export { ARITHMETIC, COMPARISONS, wrap } from './arithmetic.ts';
export type * from './code.ts';
export { arrayFullText, FAILURES } from './failures.ts';
export { bucketCount, bucketOf, LOG_ZERO_BUCKET, MOST_BUCKETS } from './histogram.ts';
export { factsOf, HOOKS, isFileHook, isLiveFilePath, isRuntimeHook, MOST_ACTIVE } from './hooks.ts';
export type * from './hooks.ts';
export { INTRINSICS, runsIn } from './intrinsics.ts';
export type * from './intrinsics.ts';
export { EXTRACTORS, LONGEST_STRING } from './program.ts';
export type * from './program.ts';
export {
  columnsOf,
  escapedCharacter,
  INTEGER_BASES,
  INTEGER_PREFIXES,
  LONGEST_INTEGER,
  MOST_COLUMNS,
} from './fields.ts';
export {
  BAR_WIDTH,
  BUCKET_MARGIN,
  bucketLabel,
  firstRow,
  HISTOGRAM_HEADING,
  lastRow,
  type HistogramEnd,
} from './histogram-layout.ts';
export { NAME_TOKEN, STACK_TOKEN, SYMBOL_FORMS, type SymbolForm } from './symbol-forms.ts';
