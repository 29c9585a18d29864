// The arm64 instructions that some kernel since Linux 5.10 refuses to probe, or runs wrongly under a uprobe.
//
// The kernel emulates plain branches, `adr` and `adrp`. It copies any other instruction to a slot, and steps it there.

/** `nop`, `xpaclri`, the hints that sign a pointer, and `bti`. Those that authenticate one can fault, and are refused. */
const STEPPABLE_HINTS = new Set([0, 7, 8, 10, 24, 25, 26, 27, 32, 34, 36, 38]);
/** `autia1716`, `autib1716`, `autiaz`, `autiasp`, `autibz`, `autibsp` and `chkfeat`. */
const HINTS_THAT_WRITE = new Set([12, 14, 28, 29, 30, 31, 40]);

/** With register 0: what a program runs without the kernel's help. */
const STEPPABLE_SYSTEM = new Set([
  0xd53bd040, // mrs tpidr_el0
  0xd53bd060, // mrs tpidrro_el0
  0xd53b4200, // mrs nzcv
  0xd53b4400, // mrs fpcr
  0xd53b4420, // mrs fpsr
  0xd53b00e0, // mrs dczid_el0
  0xd50b7420, // dc zva
]);

const AUTHENTICATED = 'is a branch with pointer authentication';
const UNKNOWN_BRANCH = 'is a branch that kernels do not know';

/** `word` is a signed 32-bit number. */
export function whyUnprobeable(word: number): string | undefined {
  // Until 6.12 the kernel read the literal as if it were its own memory, and since then it refuses.
  if ((word & 0x3b000000) === 0x18000000) return 'loads a literal';
  if ((word & 0x3f800000) === 0x08000000) return 'is an exclusive load or store';
  if ((word & 0x3b200c00) === 0x19000400) return 'is part of a memory copy or fill';
  const top = word >>> 24;
  switch (top) {
    case 0x00:
    case 0xd4:
      return 'is a trap or a system call';
    case 0x54:
      return word & 0x10 ? UNKNOWN_BRANCH : undefined;
    case 0x55:
      return AUTHENTICATED;
    case 0x74:
    case 0x75:
    case 0xf4:
    case 0xf5:
      return UNKNOWN_BRANCH;
    case 0xd5:
      return whyNotSystem(word);
    case 0xd6:
    case 0xd7:
      if (word & 0x800) return AUTHENTICATED;
      return word & 0x800000 ? 'is a system instruction' : undefined;
    case 0xda: // paciasppc and its kin
      return word >>> 15 === 0xdac18000 >>> 15 ? USES_OWN_ADDRESS : undefined;
    case 0xf3: // autiasppc and autibsppc
      return (word & 0xc0001f) === 0x80001f ? USES_OWN_ADDRESS : undefined;
    default:
      return undefined;
  }
}

const USES_OWN_ADDRESS = 'signs or authenticates a pointer with its own address';

function whyNotSystem(word: number): string | undefined {
  if (isHint(word)) return STEPPABLE_HINTS.has(hintOf(word)) ? undefined : 'is a hint that the kernel cannot step';
  // dsb, dmb and isb
  const isBarrier = (word & 0xfff09f) === 0x03309f && (word & 0x60) !== 0x60;
  return isBarrier || STEPPABLE_SYSTEM.has((word & ~31) >>> 0) ? undefined : 'is a system instruction';
}

function isHint(word: number): boolean {
  return (word & 0xfffff01f) >>> 0 === 0xd503201f;
}

function hintOf(word: number): number {
  return (word >>> 5) & 127;
}

/** Whether an unprobeable one is known to change no general register. */
export function keepsRegisters(word: number): boolean {
  // Those above are not assigned yet.
  if (isHint(word)) return hintOf(word) <= 40 && !HINTS_THAT_WRITE.has(hintOf(word));
  const top = word >>> 24;
  // A literal for a vector register, or a prefetch
  if ((top & 0x3f) === 0x1c || top === 0xd8) return true;
  // msr, sys and barriers, where the bit that is tested makes an mrs or a sysl
  if (top === 0xd5) return !(word & 0x200000);
  // bc.cond, cb<cc>, braa and braaz
  return top === 0x54 || (top & 0x7e) === 0x74 || ((top & 0xfe) === 0xd6 && !(word & 0xe00000));
}
