import { TaplineError } from '@tapline/base';

const REMEDIES = {
  BTF: "Take it again from the kernel's package, or from /sys/kernel/btf on a host that runs that kernel.",
  ELF: 'Name a complete 64-bit program or shared library.',
  DWARF: 'Rebuild the file with -g, or install its debug package again.',
};

export type Format = keyof typeof REMEDIES;

/** The one error that the readers throw. Its code is `bad-btf`, `bad-elf` or `bad-dwarf`. */
export function malformed(format: Format, reason: string): TaplineError {
  return new TaplineError(`bad-${format.toLowerCase()}`, `unusable ${format} data: ${reason}`, REMEDIES[format]);
}
