export type { AdvertisedInfo } from './advertisement.ts';
export { browse, type DiscoveredServer } from './browse.ts';
export { whyMdnsUnavailable } from './links.ts';
