// Whether a host is the one that a module was built for.
import { TaplineError } from '@tapline/base';
import type { TargetRequirements } from '../contents.ts';
import type { Target, TargetFile } from '../target.ts';
import { processFileAt } from '../targets/process-files.ts';

export interface Host {
  target: Target;
  /** The GNU build ID of an ELF file, in hexadecimal. */
  buildIdOf(binary: TargetFile): string | undefined;
}

const REBUILD = 'Build it again on this host, or for this host with -r and -a.';

export function checkTarget(wanted: TargetRequirements, host: Host): void {
  const { architecture, release } = host.target;
  if (wanted.architecture !== architecture) {
    const message = `the module is for the architecture ${wanted.architecture}, and this host is ${architecture}`;
    throw new TaplineError('wrong-architecture', message, REBUILD);
  }
  if (wanted.release !== release) {
    const message = `the module is for kernel ${wanted.release}, and this host runs ${release}`;
    throw new TaplineError('wrong-kernel', message, REBUILD);
  }
  for (const [module, digest] of Object.entries(wanted.btf)) checkBtf(module, digest, host.target);
  for (const binary of wanted.binaries)
    checkBinary(binary, host.target.read({ kind: 'binary', path: binary.path }), host);
}

function checkBtf(module: string, digest: string, target: Target): void {
  const btf = target.read({ kind: 'btf', module });
  if (btf?.digest === digest) return;
  if (btf) {
    const what = module === 'vmlinux' ? `kernel ${target.release}` : `the kernel module ${module}`;
    throw new TaplineError('wrong-kernel', `the module is for another build of ${what}: its BTF differs`, REBUILD);
  }
  if (module === 'vmlinux') {
    throw new TaplineError(
      'no-btf',
      'this kernel has no BTF (/sys/kernel/btf/vmlinux), so the module cannot be checked against it',
      'Mount /sys, or boot a kernel built with CONFIG_DEBUG_INFO_BTF=y.',
    );
  }
  throw kernelModuleMissing(module);
}

export function kernelModuleMissing(module: string): TaplineError {
  return new TaplineError(
    'kernel-module-missing',
    `the module needs the kernel module ${module}, which is not loaded`,
    `Load it with: modprobe ${module}`,
  );
}

export function checkBinary(
  wanted: TargetRequirements['binaries'][number],
  file: TargetFile | undefined,
  host: Host,
): void {
  if (!file) {
    throw new TaplineError(
      'binary-missing',
      `the module probes ${wanted.path}, which cannot be read on this host`,
      processFileAt(wanted.path)
        ? 'That path holds only while its process runs. Build the module again for one that is running.'
        : 'Install that file, or build the module again for where it is now.',
    );
  }
  if ('buildId' in wanted ? host.buildIdOf(file) !== wanted.buildId : file.digest !== wanted.sha256) {
    throw new TaplineError('wrong-binary', `the module is for another build of ${wanted.path}`, REBUILD);
  }
}
