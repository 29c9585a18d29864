// Makes of a module what an earlier version built: one whose handlers neither count hits nor watch their own time.
import { readFileSync } from 'node:fs';
import { stateFolders } from '@tapline/base';
import { ownSigner, packModule, userTrust, verifyModule } from '@tapline/module';
import { CONTROL } from '@tapline/module/image';
import { thisHost } from '../src/holder/admit.ts';

const LOAD_WORD = 0x79;
const LOAD_WIDE = 0x18;
const MAP_VALUE = 2;
/** Nothing sets this word of the control block. */
const ALWAYS_ZERO = 248;

export function makeEarlier(box, file: string): string {
  const signer = ownSigner(box.userFolder);
  const trust = userTrust({ ...stateFolders(), user: box.userFolder }, signer);
  const { contents } = verifyModule(readFileSync(box.path(file)), { trust, host: thisHost() });
  for (const program of contents.kernel.programs) {
    delete program.hits;
    const code = (program.instructions = Buffer.from(program.instructions));
    for (let at = 0; at + 16 < code.length; at += 8) {
      const isControl = code[at] === LOAD_WIDE && code[at + 1] >> 4 === MAP_VALUE && code.readInt32LE(at + 4) === 0;
      if (!isControl || code[at + 16] !== LOAD_WORD) continue;
      const offset = code.readInt32LE(at + 12) + code.readInt16LE(at + 18);
      if (offset === CONTROL.longestRun) code.writeInt16LE(ALWAYS_ZERO - code.readInt32LE(at + 12), at + 18);
    }
  }
  box.write(file, packModule(contents, signer));
  return file;
}
