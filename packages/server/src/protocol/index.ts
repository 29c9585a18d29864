export { parseAddress } from './address.ts';
export { descriptionOf } from './messages.ts';
export {
  DEFAULT_PORT,
  MAX_REQUEST_BYTES,
  MODULE_NAME,
  PROTOCOL_VERSION,
  ROUTES,
  UPLOAD_CHUNK_BYTES,
} from './messages.ts';
export type * from './messages.ts';
export { scopeCovers, showScope } from './messages.ts';
