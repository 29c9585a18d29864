// `--read` and `--write`: a run's `procfs` files.
import { usageError } from '@tapline/base/cli';
import { askThisHost } from '../caller/local-link.ts';
import { Presenter } from '../output/presenter.ts';
import type { Action } from './command.ts';
import { runNamed } from './operands.ts';

export const read: Action = async (_settings, [run, file, ...extra]) => {
  if (run === undefined || file === undefined || extra.length > 0) {
    throw usageError('--read takes a run and one of its files', 'Write: tapline-run --read NAME FILE');
  }
  const { bytes } = await askThisHost({ type: 'read', name: runNamed([run], '--read'), file }, 'value');
  let fault: Error | undefined;
  const presenter = new Presenter({}, { onCongestion: () => undefined, onOutputEnd: (error) => (fault = error) });
  presenter.output(bytes);
  await presenter.close();
  if (fault) throw fault;
  return 0;
};

export const write: Action = async (_settings, [run, file, text, ...extra]) => {
  if (run === undefined || file === undefined || text === undefined || extra.length > 0) {
    throw usageError('--write takes a run, one of its files and a text', 'Write: tapline-run --write NAME FILE TEXT');
  }
  await askThisHost({ type: 'write', name: runNamed([run], '--write'), file, bytes: Buffer.from(text) }, 'value');
  return 0;
};
