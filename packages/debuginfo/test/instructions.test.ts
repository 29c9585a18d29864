import { execFileSync } from 'node:child_process';
import { createCipheriv } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { testWith } from '../../../test/support/index.ts';
import { decodeArm64 } from '../src/code/arm64.ts';
import { decodeX86 } from '../src/code/x86.ts';
import { compareWithObjdump } from './disassembly.ts';

const x86 = (digits) => decodeX86(Buffer.from(digits.replaceAll(' ', ''), 'hex'), 0, 0x1000);
const arm64 = (word) => decodeArm64(Buffer.from(Uint32Array.of(word).buffer), 0, 0x1000);
const noise = (size) => createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(size));

for (const [architecture, triplet] of [
  ['x86_64', 'x86_64-linux-gnu'],
  ['arm64', 'aarch64-linux-gnu'],
]) {
  describe(`${architecture}, against objdump`, () => {
    testWith(`${triplet}-objdump`, `${triplet}-gcc`).for(['libc.so.6', 'libstdc++.so.6'])('%s', async (name) => {
      const path = execFileSync(`${triplet}-gcc`, [`-print-file-name=${name}`], { encoding: 'utf8' }).trim();
      const { compared, differences } = await compareWithObjdump(architecture, path);
      expect(differences).toEqual([]);
      expect(compared).toBeGreaterThan(200_000);
    });

    testWith(`${triplet}-objdump`)('noise, which holds the rare instructions', async ({ box }) => {
      box.write('noise', noise(1 << 20));
      const { compared, differences } = await compareWithObjdump(architecture, box.path('noise'), { isRaw: true });
      expect(differences).toEqual([]);
      expect(compared).toBeGreaterThan(90_000);
    });
  });
}

describe('x86-64', () => {
  test.for([
    ['ret $8', 'c2 0800', { flow: 'return' }],
    ['repz ret', 'f3 c3', { flow: 'return', whyUnprobeable: undefined }],
    ['bnd ret', 'f2 c3', { flow: 'return', whyUnprobeable: undefined }],
    ['bnd jmp', 'f2 e9 10000000', { flow: 'jump', target: 0x1016 }],
    ['the call of a TLS sequence', '66 66 48 e8 f8ffffff', { flow: 'call', target: 0x1000 }],
    ['lret', 'cb', { flow: 'stop' }],
    ['iretq', '48 cf', { flow: 'stop' }],
    ['ljmp', 'ff 28', { flow: 'jump', through: undefined }],
    ['call *%fs:16', '64 ff 14 25 10000000', { flow: 'call', through: undefined }],
    ['notrack jmp', '3e ff e0', { isSwitch: true, through: { base: 0, isMemory: false }, keepsRegisters: true }],
    ['jmp *8(%r12,%r12,4)', '43 ff 64 a4 08', { through: { base: 12, index: 12, scale: 4, displacement: 8 } }],
    ['cmpl $1, 16(%rip)', '83 3d 10000000 01', { reference: 0x1017 }],
    ['xbegin', 'c7 f8 02000000', { flow: 'branch', target: 0x1008, condition: undefined }],
    ['lock incl', 'f0 ff 07', { whyUnprobeable: 'has a lock prefix', keepsRegisters: true }],
    ['lock xadd', 'f0 0f c1 07', { whyUnprobeable: 'has a lock prefix', keepsRegisters: undefined }],
    ['vzeroupper', 'c5 f8 77', { flow: 'next', keepsRegisters: true }],
    ['vpmovmskb', 'c5 fd d7 c1', { keepsRegisters: undefined }],
    ['pfadd, of 3DNow', '0f 0f 40 08 9e', {}],
    ['bextr, of XOP', '8f ea 78 10 c1 01020304', {}],
    ['vaddph, of EVEX map 5', '62 f5 7c 48 58 40 01', {}],
    ['extrq', '66 0f 78 c0 01 02', {}],
    ['mov $1, %r16, of APX', 'd5 18 b8 0100000000000000', {}],
    ['add $1000, %r16, %r17, of APX', '62 fc f4 10 81 c0 e8030000', {}],
  ])('%s', ([, digits, expected]) => {
    const bytes = digits.replaceAll(' ', '');
    expect(x86(`${bytes}9090`)).toMatchObject({ ...expected, size: bytes.length / 2 });
    expect(x86(bytes.slice(0, -2))).toBeUndefined();
  });

  test('an instruction has at most 15 bytes', () => {
    expect(x86(`${'66'.repeat(14)}90`).size).toBe(15);
    expect(x86(`${'66'.repeat(15)}90`)).toBeUndefined();
  });
});

describe('arm64', () => {
  test.for([
    ['retaa', 0xd65f0bff, 'return'],
    ['retaasppc', 0x5500003f, 'return'],
    ['braa x1, x2', 0xd71f0822, 'jump'],
    ['blraaz x1', 0xd63f083f, 'call'],
    ['bc.eq', 0x54000050, 'branch'],
    ['cbgt w0, w1', 0x74010040, 'branch'],
    ['brk', 0xd4207d00, 'stop'],
    ['paciasppc', 0xdac1a3fe, 'next'],
  ])('%s has a flow, and takes no probe', ([, word, flow]) => {
    expect(arm64(word)).toMatchObject({ flow, through: undefined, whyUnprobeable: expect.any(String) });
  });

  test('nothing is read past the end', () => {
    expect(decodeArm64(Buffer.from('1f2003d51f2003', 'hex'), 4, 0)).toBeUndefined();
  });
});
