export interface Stack {
  /** The innermost first. */
  frames: bigint[];
  unfinished: boolean;
  /** Whose it was, and when it was seen. None for a kernel stack. */
  user?: { pid: number; when: number };
}
