export type { Hint } from './advertisement.ts';
export { browse, type Sighting } from './browse.ts';
export { mdnsObstacle } from './links.ts';
