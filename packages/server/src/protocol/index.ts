export { parseAddress, showAddress, type Address } from './address.ts';
export { descriptionOf, KERNEL_BTF, queryKey } from './files.ts';
export {
  DEFAULT_PORT,
  MAX_REQUEST_BYTES,
  MODULE_NAME,
  PROTOCOL_VERSION,
  ROUTES,
  UPLOAD_CHUNK_BYTES,
} from './messages.ts';
export type * from './messages.ts';
export { eachPassOnce } from './passes.ts';
export { signResult, summaryOf } from './results.ts';
export { scopeCovers, showScope } from './scope.ts';
