// Builds the runtime's archive for hosts that have no Node.js. It runs from wherever it is unpacked.
import { mkdirSync, readFileSync, renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { type Architecture, ARCHITECTURES, CHECKOUT, readJson, sourceDate, VERSION } from './checkout.ts';
import { download } from './download.ts';
import { inScratchFolder, place, run } from './files.ts';
import { sharedFiles, stage } from './stage.ts';

interface NodeRelease {
  version: string;
  integrity: Record<Architecture, string>;
}

/** The command learns from its script's name whether it was started as staprun. */
const launcher = (path: string): string => `#!/bin/sh
lib=$(dirname "$(readlink -f "$0")")/../lib
case \${0##*/} in staprun) script=staprun ;; *) script=${path} ;; esac
exec "$lib/node/node" "$lib/$script" "$@"
`;

export function buildArchive(architecture: Architecture, folder: string): Promise<string> {
  return inScratchFolder(async (scratch) => {
    const home = join(scratch, 'tapline-runtime');
    const [runtime] = await stage(['runtime'], join(home, 'lib'), architecture);
    if (!runtime) throw new Error('packages/runtime/package.json names no command');
    place(join(home, 'bin', runtime.command), launcher(runtime.path), 0o755);
    symlinkSync(runtime.path, join(home, 'lib/staprun'));
    for (const { path, contents } of sharedFiles('runtime')) place(join(home, 'share', path), contents);
    await addNode(join(home, 'lib/node'), join(scratch, 'node'), architecture);
    place(join(home, 'LICENSE'), readFileSync(join(CHECKOUT, 'LICENSE')));
    const unit = readFileSync(join(CHECKOUT, 'deploy/systemd/tapline-run.service'), 'utf8');
    place(join(home, 'tapline-run.service'), unit.replace('=/usr/bin/', '=/opt/tapline-runtime/bin/'));

    const file = join(folder, `tapline-runtime-${VERSION}-linux-${architecture}.tar.gz`);
    const sameEachTime = ['--sort=name', `--mtime=@${sourceDate()}`, '--owner=0', '--group=0', '--numeric-owner'];
    await run('tar', [...sameEachTime, '--mode=go=rX', '-czf', file, '-C', scratch, 'tapline-runtime']);
    return file;
  });
}

async function addNode(destination: string, unpacked: string, architecture: Architecture): Promise<void> {
  const { version, integrity } = readJson(import.meta.dirname, 'node.json') as NodeRelease;
  await download(
    `node-linux-${ARCHITECTURES[architecture]}`,
    { version, integrity: integrity[architecture] },
    unpacked,
  );
  mkdirSync(destination);
  renameSync(join(unpacked, 'bin/node'), join(destination, 'node'));
  renameSync(join(unpacked, 'LICENSE'), join(destination, 'LICENSE'));
}
