// The compiler as a reader of scripts, and of the files that they name. What it makes is never loaded.
import { TaplineError } from '../../packages/base/src/errors.ts';
import { compile } from '../../packages/compiler/src/index.ts';
import { listFile, targetFile } from '../../packages/module/src/targets/files.ts';
import { hostTarget } from '../../packages/module/src/targets/host.ts';
import { sampleBtf } from './workshop.js';

/** Few, so that a wildcard is quick. */
const FUNCTIONS = ['vfs_read', 'vfs_write', 'vfs_open', 'do_exit', 'tcp_sendmsg', 'schedule', 'walk', 'walk.part.0'];

/** The library needs a real kernel's types, so these are the host's if it has any. */
export const kernelTypes = (workshop) => hostTarget().read({ kind: 'btf', module: 'vmlinux' }) ?? sampleBtf(workshop);

/** Every path leads to the one program, so that no file is opened. */
export function targetOf({ btf, program }) {
  const answers = {
    btf: btf instanceof Uint8Array ? targetFile(btf) : btf,
    config: listFile([
      'CONFIG_KPROBES=y',
      'CONFIG_UPROBES=y',
      'CONFIG_KALLSYMS_ALL=y',
      'CONFIG_HAVE_HW_BREAKPOINT=y',
      'CONFIG_HZ=250',
    ]),
    functions: listFile(FUNCTIONS),
    binary: program && targetFile(program, '/sample'),
  };
  return {
    release: '6.1.0',
    architecture: 'x86_64',
    read: ({ kind, module = 'vmlinux' }) => (module === 'vmlinux' ? answers[kind] : undefined),
  };
}

/** Gives the result, or throws the first error as a typed one. */
export function compiled(text, target, { options, ...request } = {}) {
  const script = { name: 'fuzz.stp', text: text.toString('latin1') };
  const result = compile({ script, options: { targetProgram: '/sample', ...options }, ...request }, target);
  if (result.outcome !== 'failed') return result;
  throw new TaplineError('refused', result.diagnostics.find(({ severity }) => severity === 'error').message);
}

/** A build costs as much as many readings, so an input's bytes pick one script, and mostly none. */
export function compileNowAndThen(input, scripts, files) {
  const script = scripts[input.reduce((sum, byte) => sum + byte, 0) % (8 * scripts.length)];
  if (script) compiled(script, targetOf(files), { options: { guru: true } });
}
