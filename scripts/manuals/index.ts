// Writes each command's man page and completions into dist/share, laid out as /usr/share is: both its package's own,
// and the root's, which has those of all commands.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as Cli from '@tapline/base/cli';
import { build, type Plugin } from 'esbuild';
import { CHECKOUT, dependencyNames } from '../../deploy/build/checkout.ts';
import { place } from '../../deploy/build/files.ts';
import { bashCompletion } from './bash.ts';
import { manPage } from './man.ts';
import type { FullManual, Table } from './tables.ts';
import { zshCompletion } from './zsh.ts';

/** What a table loads only when an option is used is never needed here. */
const withoutLazyCode: Plugin = {
  name: 'without-lazy-code',
  setup: (builder) =>
    builder.onResolve({ filter: /\.ts$|^@tapline/ }, ({ kind }) =>
      kind === 'dynamic-import' ? { external: true } : undefined,
    ),
};

interface Imported {
  cli: typeof Cli;
  /** By the name of the package. */
  manuals: Record<string, Cli.Manual>;
}

/** One bundle loads faster than hundreds of source files. It has to be where it can find the packages from npm. */
async function importManuals(names: string[]): Promise<Imported> {
  const outfile = join(CHECKOUT, 'node_modules', '.cache', `manuals-${process.pid}.mjs`);
  const lines = [
    ...names.map((name) => `import { MANUAL as ${name} } from './packages/${name}/src/manual.ts';`),
    `export const manuals = { ${names.join(', ')} };`,
    `export * as cli from '@tapline/base/cli';`,
  ];
  await build({
    stdin: { contents: lines.join('\n'), resolveDir: CHECKOUT },
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    external: dependencyNames(CHECKOUT),
    plugins: [withoutLazyCode],
    logLevel: 'warning',
  });
  try {
    return (await import(pathToFileURL(outfile).href)) as Imported;
  } finally {
    rmSync(outfile);
  }
}

function tableOf(command: Cli.Command<unknown>, { allOptions, optionLabel }: typeof Cli): Table {
  const options = allOptions(command).map((option) => ({ ...option, label: optionLabel(option) }));
  return { actions: {}, ...command, action: command.name.split(' ')[1], options };
}

export async function buildManuals(names: string[]): Promise<void> {
  const { cli, manuals } = await importManuals(names);
  const family = Object.values(manuals)
    .map(({ command }) => command.name)
    .sort();
  for (const [name, { command, subcommands = [], ...rest }] of Object.entries(manuals)) {
    const manual: FullManual = {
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
