// Builds one Debian package.
import { existsSync, lstatSync, lutimesSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import { type Architecture, CHECKOUT, sourceDate, VERSION } from './checkout.ts';
import { digestOf, filesUnder, inScratchFolder, place, run } from './files.ts';
import type { Recipe } from './packages.ts';
import { sharedFiles, stage } from './stage.ts';

export function buildDeb(recipe: Recipe, architecture: Architecture, folder: string): Promise<string> {
  return inScratchFolder(async (scratch) => {
    const root = join(scratch, 'root');
    await addCommands(root, recipe, architecture);
    addManuals(join(root, 'usr/share'), recipe);
    addFiles(root, recipe);
    addControl(root, recipe, architecture);
    const date = sourceDate();
    for (const { path } of filesUnder(scratch)) lutimesSync(path, date, date);

    const file = join(folder, `${recipe.name}_${VERSION}_${architecture}.deb`);
    const env = { ...process.env, SOURCE_DATE_EPOCH: String(date) };
    await run('dpkg-deb', ['--root-owner-group', '-Zxz', '-z1', '--build', root, file], { env });
    const { size } = lstatSync(file);
    if (size <= (recipe.mostBytes ?? Infinity)) return file;
    rmSync(file);
    throw new Error(`${recipe.name} takes ${size} bytes, over its limit of ${recipe.mostBytes}`);
  });
}

async function addCommands(root: string, { workspace }: Recipe, architecture: Architecture): Promise<void> {
  const home = join(root, 'usr/lib/tapline', workspace);
  mkdirSync(join(root, 'usr/bin'), { recursive: true });
  for (const { command, path } of await stage([workspace], home, architecture)) {
    // The Node.js that the package depends on, and not whichever is first on the caller's PATH.
    place(join(home, path), readFileSync(join(home, path), 'utf8').replace(/^#!.*/, '#!/usr/bin/node'), 0o755);
    symlinkSync(join('../lib/tapline', workspace, path), join(root, 'usr/bin', command));
  }
}

function addManuals(share: string, { workspace }: Recipe): void {
  for (const { path, contents } of sharedFiles(workspace)) {
    if (path.startsWith('man/')) place(join(share, `${path}.gz`), gzipSync(contents, { level: 9 }));
    // Debian's zsh looks for a package's completions in a folder of its own.
    else place(join(share, path.replace('site-functions', 'vendor-completions')), contents);
  }
}

function addFiles(root: string, { name, files, folders }: Recipe): void {
  const pages = readdirSync(join(CHECKOUT, 'docs'), { recursive: true, encoding: 'utf8' }).filter((page) =>
    page.endsWith('.md'),
  );
  const documents = [['copyright', 'LICENSE'] as const, ...pages.map((page) => [page, `docs/${page}`] as const)];
  const all = [
    ...Object.entries(files),
    ...documents.map(([to, from]) => [`usr/share/doc/${name}/${to}`, from] as const),
  ];
  for (const [destination, source] of all) {
    const contents = readFileSync(join(CHECKOUT, source));
    place(join(root, destination), contents, contents.toString('latin1', 0, 2) === '#!' ? 0o755 : 0o644);
  }
  for (const folder of folders) mkdirSync(join(root, folder), { recursive: true });
}

function addControl(root: string, recipe: Recipe, architecture: Architecture): void {
  const files = filesUnder(root).flatMap(({ path, entry }) => (entry.isFile() ? [path] : []));
  const write = (name: string, lines: string[]): void =>
    place(join(root, 'DEBIAN', name), lines.map((line) => `${line}\n`).join(''));
  const { DEBFULLNAME = 'Tapline', DEBEMAIL = 'root@localhost' } = process.env;
  const fields = {
    Package: recipe.name,
    Version: VERSION,
    Architecture: architecture,
    Maintainer: `${DEBFULLNAME} <${DEBEMAIL}>`,
    'Installed-Size': files.reduce((kilobytes, path) => kilobytes + Math.ceil(lstatSync(path).size / 1024), 0),
    Depends: recipe.depends.join(', '),
    Recommends: recipe.recommends?.join(', '),
    Suggests: recipe.suggests?.join(', '),
    Section: 'devel',
    Priority: 'optional',
    Description: `${recipe.summary}\n${recipe.description}`.replaceAll('\n', '\n '),
  };
  const control = Object.entries(fields).flatMap(([name, value]) => (value ? [`${name}: ${value}`] : []));
  const sums = files.map((path) => `${digestOf(path, 'md5')}  ${relative(root, path)}`);
  const configuration = Object.keys(recipe.files).flatMap((path) => (path.startsWith('etc/') ? [`/${path}`] : []));
  write('control', control);
  write('md5sums', sums);
  if (configuration.length > 0) write('conffiles', configuration);

  const scripts = join(CHECKOUT, 'deploy/debian', recipe.workspace);
  for (const script of existsSync(scripts) ? readdirSync(scripts) : []) {
    place(join(root, 'DEBIAN', script), readFileSync(join(scripts, script)), script === 'triggers' ? 0o644 : 0o755);
  }
}
