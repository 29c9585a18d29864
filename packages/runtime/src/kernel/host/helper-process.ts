// How the runtime starts itself again, for work that outlives this process or must not hold it up.
import { fileURLToPath } from 'node:url';

/** The build puts this entry point beside every bundle that holds the runtime. */
export const ENTRY_POINT = fileURLToPath(new URL('run-background.js', import.meta.url));

/** The argument that makes the entry point remove what a dead run left in tracefs. */
export const SWEEP = 'sweep';

/** The argument that makes it close the links that it has been handed. */
export const CLOSE = 'close';
