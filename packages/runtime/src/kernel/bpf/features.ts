// Detects which kinds of attachment this kernel supports, by attaching to a target that does not exist.
import { closeSync } from 'node:fs';
import { release } from 'node:os';
import { withOpen } from '@tapline/base';
import { failedWith } from '../libc/libc.ts';
import { linkKprobes, linkUprobes } from './link.ts';
import { ATTACH_TYPES, loadProgram, PROGRAM_TYPES } from './program.ts';

/** r0 = 0; exit */
const DO_NOTHING = Buffer.from('b7000000000000009500000000000000', 'hex');

/**
 * A kernel that supports the kind of link fails with the errno `telltale`. Any other fails earlier, with another errno.
 */
function feature(attachType: number, link: (program: number) => number, expectedErrno: string): () => boolean {
  let present: boolean | undefined;
  const detect = (): boolean => {
    try {
      const program = loadProgram(
        { name: 'tapl_feature', instructions: DO_NOTHING },
        { type: PROGRAM_TYPES.kprobe, attachType },
      );
      closeSync(withOpen(program, link));
      return true;
    } catch (error) {
      return failedWith(error, expectedErrno);
    }
  };
  return () => (present ??= detect());
}

export const hasUprobeBatches = feature(
  ATTACH_TYPES.uprobeMulti,
  (program) => linkUprobes(program, { path: '/', onReturn: false }, [{ offset: 0 }], [0]),
  'EBADF',
);

export const hasKprobeBatches = feature(
  ATTACH_TYPES.kprobeMulti,
  (program) => linkKprobes(program, ['no such function'], false, [0]),
  'ESRCH',
);

/** A version check, for features that cannot be probed. Missing a backport costs only speed or a needless warning. */
function isAtLeast(major: number, minor: number): boolean {
  const [own = 0, ownMinor = 0] = release()
    .split('.', 2)
    .map((part) => parseInt(part));
  return own > major || (own === major && ownMinor >= minor);
}

/** Whether multi-kprobe links keep pending returns per task, and so have no fixed pool that can run out. */
export const hasUnpooledBatches = (): boolean => isAtLeast(6, 14);

export const hasLinkMisses = (): boolean => isAtLeast(6, 7);
