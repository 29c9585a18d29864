// `--read` and `--write`: a run's `procfs` files.
import { usageError } from '@tapline/module/cli';
import { localLink } from '../caller/local-link.ts';
import { Presenter } from '../output/presenter.ts';
import { ask } from '../protocol/ask.ts';
import type { FileRequest } from '../protocol/messages.ts';
import type { Action } from './command.ts';
import { runNamed } from './operands.ts';

async function exchange(request: FileRequest): Promise<Uint8Array> {
  const link = localLink();
  try {
    return (await ask(link, request, 'value')).bytes;
  } finally {
    link.close();
  }
}

export const read: Action = async (_settings, [run, file, ...extra]) => {
  if (run === undefined || file === undefined || extra.length > 0) {
    throw usageError('--read takes a run and one of its files', 'Write: tapline-run --read NAME FILE');
  }
  const bytes = await exchange({ type: 'read', name: runNamed([run], '--read'), file });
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
  await exchange({ type: 'write', name: runNamed([run], '--write'), file, bytes: Buffer.from(text) });
  return 0;
};
