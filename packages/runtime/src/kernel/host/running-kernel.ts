// The running host as a target. Its kernel's BTF is megabytes that cannot change, so a process hashes it only once.
import { fstatSync, openSync } from 'node:fs';
import { attempt, withOpen } from '@tapline/base';
import type { Target, TargetFile } from '@tapline/module';
import { hostTarget, KERNEL_BTF_PATH } from '@tapline/module/host';
import { targetFile } from '@tapline/module/targets';
import { mapMemory } from '../libc/memory.ts';

let mapped: TargetFile | undefined;
let knownDigest: string | undefined;

export function runningKernel(): Target {
  const host = hostTarget();
  return {
    ...host,
    read: (query) => (query.kind === 'btf' && query.module === 'vmlinux' ? kernelBtf(host) : host.read(query)),
  };
}

function kernelBtf(host: Target): TargetFile | undefined {
  if (knownDigest === undefined && (mapped ??= mapKernelBtf())) return mapped;
  // A copy is kept only as long as the target that it was read for.
  const copy = (): TargetFile | undefined => host.read({ kind: 'btf', module: 'vmlinux' });
  const digest = (knownDigest ??= copy()?.digest);
  if (digest === undefined) return undefined;
  return {
    digest,
    get bytes() {
      return copy()?.bytes ?? new Uint8Array();
    },
  };
}

/** Linux allows this from 6.16. Reading the file instead takes a system call and a page fault for every page. */
function mapKernelBtf(): TargetFile | undefined {
  const map = (fd: number): TargetFile => targetFile(Buffer.from(mapMemory(fd, 0, fstatSync(fd).size, 'copy').memory));
  return attempt(() => withOpen(openSync(KERNEL_BTF_PATH, 'r'), map));
}
