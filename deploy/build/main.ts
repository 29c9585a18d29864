// npm run package: builds the Debian packages, and the runtime's archives with Node.js inside.
import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { buildArchive } from './archive.ts';
import { type Architecture, ARCHITECTURES, CHECKOUT } from './checkout.ts';
import { buildDeb } from './deb.ts';
import { writeChecksums } from './files.ts';
import { DEBIAN_PACKAGES } from './packages.ts';

type Kind = keyof typeof DEBIAN_PACKAGES | 'archive';

const KINDS = [...Object.keys(DEBIAN_PACKAGES), 'archive'] as Kind[];
const USAGE = `usage: npm run package -- [--out FOLDER] [--arch ${Object.keys(ARCHITECTURES).join('|')}] [${KINDS.join('|')}]...`;

function chosen<Name extends string>(given: string[], all: Name[]): Name[] {
  const unknown = given.find((name) => !all.includes(name as Name));
  if (unknown !== undefined) throw new Error(`there is no "${unknown}" to build\n${USAGE}`);
  return given.length > 0 ? [...new Set(given as Name[])] : all;
}

function jobsFor(kind: Kind, architectures: Architecture[], folder: string): Promise<string>[] {
  return architectures.map((architecture) =>
    kind === 'archive' ? buildArchive(architecture, folder) : buildDeb(DEBIAN_PACKAGES[kind], architecture, folder),
  );
}

try {
  const options = {
    out: { type: 'string' },
    arch: { type: 'string', multiple: true },
    help: { type: 'boolean' },
  } as const;
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  if (values.help) {
    console.log(USAGE);
    process.exit(0);
  }
  const architectures = chosen(values.arch ?? [], Object.keys(ARCHITECTURES) as Architecture[]);
  const kinds = chosen(positionals, KINDS);
  const folder = resolve(values.out ?? join(CHECKOUT, 'deploy', 'dist'));
  process.umask(0o022);
  mkdirSync(folder, { recursive: true });
  const files = await Promise.all(kinds.flatMap((kind) => jobsFor(kind, architectures, folder)));
  console.log([...files, writeChecksums(folder, files)].join('\n'));
} catch (error) {
  console.error(`package: ${(error as Error).message}`);
  process.exitCode = 1;
}
