// npm run package: builds the Debian packages, and the runtime's archives with Node.js inside.
import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { buildArchive } from './archive.js';
import { ARCHITECTURES, CHECKOUT } from './checkout.js';
import { buildDeb } from './deb.js';
import { writeChecksums } from './files.js';
import { DEBIAN_PACKAGES } from './packages.js';

const KINDS = [...Object.keys(DEBIAN_PACKAGES), 'archive'];
const USAGE = `usage: npm run package -- [--out FOLDER] [--arch ${Object.keys(ARCHITECTURES).join('|')}] [${KINDS.join('|')}]...`;

function chosen(given, all) {
  const unknown = given.find((name) => !all.includes(name));
  if (unknown !== undefined) throw new Error(`there is no "${unknown}" to build\n${USAGE}`);
  return given.length > 0 ? [...new Set(given)] : all;
}

function jobsFor(kind, architectures, folder) {
  return architectures.map((architecture) =>
    kind === 'archive' ? buildArchive(architecture, folder) : buildDeb(DEBIAN_PACKAGES[kind], architecture, folder),
  );
}

try {
  const options = { out: { type: 'string' }, arch: { type: 'string', multiple: true }, help: { type: 'boolean' } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  if (values.help) {
    console.log(USAGE);
    process.exit(0);
  }
  const architectures = chosen(values.arch ?? [], Object.keys(ARCHITECTURES));
  const kinds = chosen(positionals, KINDS);
  const folder = resolve(values.out ?? join(CHECKOUT, 'deploy', 'dist'));
  process.umask(0o022);
  mkdirSync(folder, { recursive: true });
  const files = await Promise.all(kinds.flatMap((kind) => jobsFor(kind, architectures, folder)));
  console.log([...files, writeChecksums(folder, files)].join('\n'));
} catch (error) {
  console.error(`package: ${error.message}`);
  process.exitCode = 1;
}
