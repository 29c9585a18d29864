// Builds the runtime's archive for hosts that have no Node.js. It runs from wherever it is unpacked.
import { mkdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { ARCHITECTURES, CHECKOUT, readJson, sourceDate, VERSION } from './checkout.js';
import { download } from './download.js';
import { inScratchFolder, place, run } from './files.js';
import { stage } from './stage.js';

const launcher = (path) => `#!/bin/sh
home=$(dirname "$(readlink -f "$0")")/..
exec "$home/lib/node/node" "$home/lib/${path}" "$@"
`;

export function buildArchive(architecture, folder) {
  return inScratchFolder(async (scratch) => {
    const home = join(scratch, 'tapline-runtime');
    for (const { command, path } of await stage('runtime', join(home, 'lib'), architecture)) {
      place(join(home, 'bin', command), launcher(path), 0o755);
    }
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

async function addNode(destination, unpacked, architecture) {
  const { version, integrity } = readJson(import.meta.dirname, 'node.json');
  await download(
    `node-linux-${ARCHITECTURES[architecture]}`,
    { version, integrity: integrity[architecture] },
    unpacked,
  );
  mkdirSync(destination);
  renameSync(join(unpacked, 'bin/node'), join(destination, 'node'));
  renameSync(join(unpacked, 'LICENSE'), join(destination, 'LICENSE'));
}
