// tapline-run --merge. One ring buffer serves all CPUs, so output files are in time order already and only need joining.
import { accessSync, constants, createReadStream, statSync } from 'node:fs';
import { attempt, errorReason, TaplineError } from '@tapline/base';
import { usageError } from '@tapline/base/cli';
import { Presenter } from '../output/presenter.ts';
import type { Action } from './command.ts';

/** A shell lists `log.10` before `log.2`. */
const sequenceOf = (path: string): number => Number(/\.(\d+)$/.exec(path)?.[1] ?? 0);

export const merge: Action = async ({ run }, paths) => {
  if (paths.length === 0) throw usageError('no file was given', 'Write: tapline-run --merge FILE...');
  const inputs = new Set(paths.map(identityOf));
  const checkOutputFile = (path: string): void => {
    if (attempt(() => inputs.has(identityOf(path))))
      throw usageError(`${path} is both read and written`, 'Give -o another file.');
  };
  let end: { fault?: TaplineError } | undefined;
  const presenter = new Presenter(
    { ...run, checkOutputFile },
    { onCongestion: () => undefined, onOutputEnd: (fault) => (end = { fault }) },
  );
  presenter.begin();
  try {
    for await (const chunk of chunksOf(paths)) {
      if (end) break;
      presenter.output(chunk);
      await presenter.flushed();
    }
  } finally {
    await presenter.close();
  }
  if (end?.fault) throw end.fault;
  return 0;
};

async function* chunksOf(paths: string[]): AsyncIterable<Buffer> {
  for (const path of paths.toSorted((first, second) => sequenceOf(first) - sequenceOf(second))) {
    try {
      yield* createReadStream(path);
    } catch (cause) {
      throw cannotRead(path, cause);
    }
  }
}

function identityOf(path: string): string {
  try {
    accessSync(path, constants.R_OK);
    const stats = statSync(path);
    if (stats.isDirectory()) throw new Error('it is a folder');
    return `${stats.dev} ${stats.ino}`;
  } catch (cause) {
    throw cannotRead(path, cause);
  }
}

function cannotRead(path: string, cause: unknown): TaplineError {
  return new TaplineError('cannot-read', `cannot read ${path}: ${errorReason(cause)}`, 'Check the path.', { cause });
}
