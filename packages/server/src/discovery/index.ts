export type { Hint } from './advertisement.ts';
export { browse, type Sighting } from './browse.ts';
