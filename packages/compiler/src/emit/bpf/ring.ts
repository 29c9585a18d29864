// The flags of the ring buffer's helpers.
export const WAKEUP = { never: 1, always: 2 } as const;
export const RING_QUERY = { waiting: 0, size: 1 } as const;

/** A wake-up costs an interrupt, so the runtime looks at a ring on a timer until this many bytes wait. */
export const WAKE_AT = 256 * 1024;
