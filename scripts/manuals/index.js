// Writes each command's man page and completions into dist/share, laid out as /usr/share is: both its package's own,
// and the root's, which has those of all commands.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { CHECKOUT, readJson } from '../../deploy/build/checkout.js';
import { place } from '../../deploy/build/files.js';
import { bashCompletion } from './bash.js';
import { manPage } from './man.js';
import { zshCompletion } from './zsh.js';

/** What a table loads only when an option is used is never needed here. */
const withoutLazyCode = {
  name: 'without-lazy-code',
  setup: (builder) =>
    builder.onResolve({ filter: /\.ts$|^@tapline/ }, ({ kind }) =>
      kind === 'dynamic-import' ? { external: true } : undefined,
    ),
};

/** Node.js 20 cannot import TypeScript by itself. The bundle has to be where it can find the packages from npm. */
async function importManuals(names) {
  const outfile = join(CHECKOUT, 'node_modules', '.cache', `manuals-${process.pid}.mjs`);
  const exports = names.map((name) => `export { MANUAL as ${name} } from './packages/${name}/src/manual.ts';`);
  await build({
    stdin: { contents: [...exports, `export * as cli from '@tapline/module/cli';`].join('\n'), resolveDir: CHECKOUT },
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    external: Object.keys(readJson(CHECKOUT, 'package.json').dependencies),
    plugins: [withoutLazyCode],
    logLevel: 'warning',
  });
  try {
    return await import(pathToFileURL(outfile).href);
  } finally {
    rmSync(outfile);
  }
}

/** A table as plain data, with the options that `--help` lists. */
function tableOf(command, { allOptions, optionLabel }) {
  const options = allOptions(command).map((option) => ({ ...option, label: optionLabel(option) }));
  return { actions: {}, ...command, action: command.name.split(' ')[1], options };
}

export async function buildManuals(names) {
  const { cli, ...manuals } = await importManuals(names);
  const family = names.map((name) => manuals[name].command.name).sort();
  for (const name of names) {
    const { command, subcommands = [], ...rest } = manuals[name];
    const manual = {
      ...rest,
      command: tableOf(command, cli),
      subcommands: subcommands.map((sub) => tableOf(sub, cli)),
    };
    const files = {
      [`man/man1/${command.name}.1`]: manPage(manual, cli.VERSION, family),
      [`bash-completion/completions/${command.name}`]: bashCompletion(manual),
      [`zsh/site-functions/_${command.name}`]: zshCompletion(manual),
    };
    for (const [file, text] of Object.entries(files)) {
      for (const home of [CHECKOUT, join(CHECKOUT, 'packages', name)]) place(join(home, 'dist/share', file), text);
    }
  }
}
