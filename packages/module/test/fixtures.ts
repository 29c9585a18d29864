import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { sha256 } from '../../base/src/digest.ts';
import { Trust, type ModuleContents, type Signer } from '../src/index.ts';

export const BTF = Buffer.from('the kernel types');

/** It does nothing, but holds every kind of value. */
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
      globals: [],
      functions: [],
      handlers: [],
      tables: [
        { type: 'long', values: [0n, -(2n ** 63n), 2n ** 63n - 1n] },
        { type: 'string', values: ['\0\xff"\n', '{"$int":"1"}'] },
      ],
      limits: { maxStringLength: 64, maxNesting: 10, maxErrors: 0, maxSkipped: 0, suppressHandlerErrors: false },
    },
    kernel: {
      maps: [
        { name: 'control', type: 'array', keySize: 4, valueSize: 328, entries: 1, mappable: true },
        { name: 'ring', type: 'ringBuffer', keySize: 0, valueSize: 0, entries: 4096 },
      ],
      controlMap: 0,
      ringMap: 1,
      btf: new Uint8Array(),
      programs: [
        {
          name: 'a',
          instructions: Uint8Array.of(0x95, 0, 0, 0, 0, 0, 255, 1),
          functions: [],
          lines: [],
          attachments: [],
        },
      ],
      storage: [],
      messages: [],
      positions: [],
    },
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
