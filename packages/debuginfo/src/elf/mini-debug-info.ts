// `.gnu_debugdata`, as Fedora and its kin ship it: a small ELF file of the stripped symbols, compressed with xz.
import { mostUnpacked } from '@tapline/base';
import { malformed } from '../errors.ts';
import { unxz, XzError } from '../xz/index.ts';
import { Elf } from './elf.ts';

const LARGEST = 256 * 2 ** 20;

function unpack(bytes: Buffer): Buffer {
  try {
    return Buffer.concat([...unxz(bytes, Math.min(mostUnpacked(bytes.length), LARGEST))]);
  } catch (error) {
    if (!(error instanceof XzError)) throw error;
    const reason = error.kind === 'damaged' ? 'are damaged' : `cannot be read: ${error.message}`;
    throw malformed('ELF', `its compressed symbols ${reason}`);
  }
}

export function miniDebugInfo(elf: Elf): Elf | undefined {
  const section = elf.section('.gnu_debugdata');
  return section && new Elf(unpack(elf.contents(section)));
}
