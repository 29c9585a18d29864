/** The message is a clause about the file, such as "it is cut short". */
export class XzError extends Error {
  constructor(
    /** Only `damaged` says that anything is wrong with the bytes. */
    readonly kind: 'damaged' | 'unsupported' | 'too-large',
    message: string,
  ) {
    super(message);
  }
}

export const damaged = (reason = 'it is damaged'): XzError => new XzError('damaged', reason);
