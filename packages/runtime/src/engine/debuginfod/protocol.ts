// Between `downloads.ts` and the process that it starts.

/** The process's first argument. The second is the address. */
export const FETCH = 'fetch';

export const FETCH_STATUS = { done: 0, failed: 1, absent: 2 } as const;
