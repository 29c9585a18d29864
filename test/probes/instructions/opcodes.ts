// Every x86-64 opcode that the decoder allows a uprobe on, but for branches, as `buildHarness` takes them.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeX86 } from '../../../packages/debuginfo/src/code/x86.ts';

const SLOT = 32;
const ESCAPES = [[], [0x0f], [0x0f, 0x38], [0x0f, 0x3a]];
const LEGACY = [[], [0x66], [0xf3], [0xf2], [0x49]].flatMap((prefix) => ESCAPES.map((map) => [...prefix, ...map]));
const VEX = [1, 2, 3].flatMap((map) =>
  [0, 0x80, 4].flatMap((widths) => [0, 1, 2, 3].map((prefix) => [0xc4, 0xe0 | map, 0x78 | widths | prefix])),
);
/** Two registers, and a register with an address relative to %rip, which the kernel rewrites. */
const OPERANDS = [0xd6, 0x35];

/** Those that objdump reads as an instruction with no needless prefix. Some forms of `vroundss` abort QEMU 10. */
function assigned(candidates, folder) {
  const path = join(folder, 'candidates');
  writeFileSync(
    path,
    Buffer.concat(candidates.map(({ bytes }) => Buffer.alloc(SLOT, 0x90).fill(bytes, 0, bytes.length))),
  );
  const options = ['-D', '-w', '-b', 'binary', '-m', 'i386:x86-64', path];
  const listing = execFileSync('x86_64-linux-gnu-objdump', options, { encoding: 'latin1', maxBuffer: Infinity });
  const rows = [...listing.matchAll(/^ *([\da-f]*0):\t.*\t(.*)/gm)].filter(
    ([, , text]) => !/bad|data16|^rep|^rex|^vrounds/.test(text),
  );
  return rows.flatMap(([, address]) => candidates[parseInt(address, 16) / SLOT] ?? []);
}

export function everyProbeableOpcode(folder) {
  const candidates = new Map();
  for (const start of [...VEX, ...LEGACY]) {
    for (let opcode = 0; opcode < 256; opcode++) {
      for (const modrm of OPERANDS) {
        const padded = Buffer.from([...start, opcode, modrm, ...Array(12).fill(0)]);
        const { size, flow, reference, whyUnprobeable } = decodeX86(padded, 0, 0) ?? {};
        if (flow !== 'next' || whyUnprobeable) continue;
        const list = (from, to) => (from < to ? `.byte ${[...padded.subarray(from, to)]}` : '');
        const at = padded.lastIndexOf(modrm) + 1;
        const text = reference ? `${list(0, at)}; .long state+64-9f; ${list(at + 4, size)}` : list(0, size);
        candidates.set(text, { text, bytes: padded.subarray(0, size) });
      }
    }
  }
  return assigned([...candidates.values()], folder).map(({ text }) => text);
}
