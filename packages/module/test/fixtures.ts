import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { sha256, Trust, type ModuleContents, type Signer } from '../src/index.ts';

export const BTF = Buffer.from('the kernel types');

/** Packing takes the parts as they come, so these need only hold every kind of value. */
export function contents(description = {}): ModuleContents {
  return {
    description: {
      name: 'sample',
      target: { architecture: 'x86_64', release: '6.1.0', btf: { vmlinux: sha256(BTF) }, binaries: [] },
      privilege: 'stapsys',
      scriptDigest: sha256('script'),
      options: ['-DMAXSTRINGLEN=64'],
      probes: ['begin'],
      ...description,
    },
    program: {
      tables: [
        { type: 'long', values: [0n, -(2n ** 63n), 2n ** 63n - 1n] },
        { type: 'string', values: ['\0\xff"\n', '{"$int":"1"}'] },
      ],
    },
    kernel: { btf: new Uint8Array(), programs: [{ instructions: Uint8Array.of(0x95, 0, 255, 1) }] },
  };
}

export function trusting(signer: Signer): Trust {
  return new Trust([], () => signer);
}

export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'tapline-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

export function codeOf(action: () => unknown): string | undefined {
  try {
    action();
    return undefined;
  } catch (error) {
    if (error.name !== 'TaplineError' || !error.remedy) throw error;
    return error.code;
  }
}
