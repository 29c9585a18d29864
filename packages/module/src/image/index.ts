export type * from './image.ts';
export {
  CONTROL,
  ENTRY,
  HITS,
  MAX_MASK,
  MESSAGE_HEADER_SIZE,
  MIN_MASK,
  SETTINGS,
  STATISTIC,
  statisticSize,
} from './layout.ts';
export type { SettingName } from './layout.ts';
export * from './site-table.ts';
export * from './stacks.ts';
