import { TaplineError } from '../../packages/base/src/errors.ts';

/** Gives undefined if the work ends in a typed error, so that one damaged part does not hide the others. */
export function unlessRefused(work) {
  try {
    return work();
  } catch (error) {
    if (error instanceof TaplineError) return undefined;
    throw error;
  }
}

/** `read` or `refused`. Any other end is a fault, and is thrown. */
export function verdict(target, input) {
  try {
    target.read(input);
    return 'read';
  } catch (error) {
    if (error instanceof TaplineError) return 'refused';
    throw error;
  }
}
