// Constants shared by `downloads.ts` and its child process, `fetch.ts`.

/** The process's first argument. The second is the address. */
export const FETCH = 'fetch';

export const FETCH_STATUS = { done: 0, failed: 1, absent: 2 } as const;
