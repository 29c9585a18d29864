// How the runtime starts itself again, for work that outlives this process or must not hold it up.
import { fileURLToPath } from 'node:url';

/** The build puts this entry point beside every bundle that holds the runtime. */
export const ENTRY_POINT = fileURLToPath(new URL('run-background.js', import.meta.url));

/** The argument that makes the entry point remove what a dead run left in tracefs. */
export const SWEEP = 'sweep';

/** The argument that makes it close the links that it has been handed. */
export const CLOSE = 'close';

/** The argument that makes it download a debug file. The next argument is the URL. */
export const FETCH = 'fetch';

/** The exit statuses of a download. */
export const FETCH_STATUS = { done: 0, failed: 1, absent: 2 } as const;
