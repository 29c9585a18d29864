// Which tasks a probe fires in.
import { posix } from 'node:path';
import { asByteString } from '@tapline/base';
import type { Expression } from '@tapline/module/ir';
import { processFileAt } from '@tapline/module/targets';
import { compareLongs, intrinsic, long, text } from '../../tree/nodes.ts';
import type { TargetAccess } from '../provider.ts';
import type { ProbedFile } from './probed-file.ts';

export type Condition = (access: TargetAccess) => Expression;

export const FAMILY_TEST = '__is_in_target_family';

export const allOf =
  (...conditions: Condition[]): Condition =>
  (access) =>
    conditions
      .map((condition) => condition(access))
      .reduce((left, right) => ({ op: 'logical', operator: '&&', left, right }));

/** Programs are told apart by their paths. One that has been deleted has none, and is known by its process. */
export function runsProgram({ path }: ProbedFile): Condition {
  const through = processFileAt(path);
  if (through && through.inner === undefined) return isChosenProcess(through.pid);
  const bytes = asByteString(through?.inner ?? path);
  return (access) => access.call('__runs_program', [text(bytes), long(posix.basename(bytes).length)]);
}

/** One process, or else the family of `-c` or `-x`. */
export function isChosenProcess(pid: number | undefined): Condition {
  if (pid === undefined) return (access) => access.call(FAMILY_TEST, []);
  return () => compareLongs(intrinsic('pid'), '==', long(pid));
}
