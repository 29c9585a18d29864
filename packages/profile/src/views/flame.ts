// `flame`: every stack, as a page or for other tools.
import { existsSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { saveFile } from '@tapline/base';
import { usageError, type Option } from '@tapline/base/cli';
import { defineAction } from '../action.ts';
import { isRecording } from '../recording/reader.ts';
import { plain } from '../text.ts';
import { flamePage } from './page.ts';
import { drawnFrames, offCpuPaths, onCpuPaths } from './paths.ts';
import { pprofOf } from './pprof.ts';
import { offCpuOption, openQuery, threadOption, type Query, type Selection } from './query.ts';

interface State extends Selection {
  form: 'page' | 'folded' | 'pprof';
  output?: string;
}

/** `thread;outer;inner WEIGHT`, with `_[k]` after a function of the kernel's. */
function foldedStacks(query: Query, { offCpu }: Selection): string {
  const weights = new Map<string, number>();
  for (const path of offCpu ? offCpuPaths(query) : onCpuPaths(query)) {
    const names = drawnFrames(query.profile, path).map((frame) =>
      typeof frame === 'string' ? frame : frame.function.label + (frame.function.kind === 'kernel' ? '_[k]' : ''),
    );
    const stack = plain(names.map((name) => name.replaceAll(';', ':')).join(';'));
    weights.set(stack, (weights.get(stack) ?? 0) + path.weight);
  }
  return Array.from(weights, ([stack, weight]) => `${stack} ${weight}\n`)
    .sort()
    .join('');
}

const FORMS = {
  page: { make: flamePage, ending: '.html' },
  folded: { make: foldedStacks, ending: undefined },
  pprof: { make: pprofOf, ending: '.pb.gz' },
};

function formOption(form: State['form'], help: string): Option<State> {
  return {
    long: form,
    help,
    apply(state) {
      if (![form, 'page'].includes(state.form))
        throw usageError('--folded and --pprof exclude each other', 'Give one.');
      state.form = form;
    },
  };
}

export const flame = defineAction<State>({
  name: 'flame',
  summary: 'write a flame graph, as one HTML page',
  usage: ['[OPTIONS] [FILE | RUN]'],
  options: [
    {
      short: 'o',
      long: 'output',
      value: 'FILE',
      help: 'write here; by default to standard output, or if that is a terminal to NAME.html or NAME.pb.gz',
      apply: (state, file) => (state.output = file),
    },
    formOption('folded', 'print folded stacks instead'),
    formOption('pprof', "write pprof's format instead"),
    offCpuOption,
    threadOption,
  ],
  mostOperands: 1,
  defaults: () => ({ form: 'page' }),
  async perform(state, [word]) {
    const { make, ending } = FORMS[state.form];
    const contents = await make(openQuery(word, state), state);
    const name = word === undefined || /^\d+$/.test(word) ? `flame${word ? `-${word}` : ''}` : basename(word);
    const file = state.output ?? (ending && process.stdout.isTTY ? name + ending : '-');
    if (file === '-') process.stdout.write(contents);
    else save(file, contents);
    if (file !== '-' && state.output === undefined) process.stdout.write(`${plain(file)}\n`);
    return 0;
  },
});

function save(file: string, contents: string | Uint8Array): void {
  if (existsSync(file) && statSync(file).isFile() && isRecording(file)) {
    throw usageError(
      `${file} is a recording, and would be lost`,
      `To draw it, write: tapline-profile flame ${file} -o PAGE`,
    );
  }
  saveFile(file, contents, 'Give -o a file in a folder that you can write to.');
}
