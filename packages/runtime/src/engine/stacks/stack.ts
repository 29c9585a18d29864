export interface Stack {
  /** The innermost first. */
  frames: bigint[];
  unfinished: boolean;
  /** Whose it was, and when it was seen. None for a kernel stack. */
  user?: { pid: number; when: number };
}

/** How a stack's string ends when the runtime has more of its frames. */
export const ID_AT_END = /\.\.\.([\da-f]{1,16})$/;
