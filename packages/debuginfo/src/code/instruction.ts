// What placing a probe needs to know of a machine instruction. Registers go by their DWARF numbers.

export interface Instruction {
  address: number;
  size: number;
  /** A `branch` is a conditional jump. Nothing runs after a `stop`, such as `ud2`, `hlt`, `int3` or `brk`. */
  flow: 'next' | 'call' | 'jump' | 'branch' | 'return' | 'stop';
  /** Where a call, a jump or a branch goes, if that is fixed. */
  target?: number;
  /** Where an indirect call or jump goes. Absent if a probe could not work it out, as with a segment prefix. */
  through?: Indirection;
  /** When a branch is taken. Absent if a probe could not work it out, as for `loop` and `xbegin`. */
  condition?: Condition;
  /** An address that it names relative to its own: `8(%rip)`, `adr`, or a literal's `ldr`. Not the page of `adrp`. */
  reference?: number;
  /** Why a uprobe must not go on it: the kernel refuses it, or would run it wrongly. A phrase, as "has a lock prefix". */
  whyUnprobeable?: string;
  /** For an unprobeable one: set if it is known to change no general register. */
  keepsRegisters?: true;
  /** On arm64, a trap after the `load` and up to the `store` makes the store fail, each time that it is tried. */
  exclusive?: 'load' | 'store';
  /** x86-64's `notrack` prefix, which compilers give to the jump of a `switch` alone. */
  isSwitch?: true;
}

/** `base + index * scale + displacement`, or with `isMemory` the word there. For `8(%rip)`, the word at `reference`. */
export interface Indirection {
  base?: number;
  index?: number;
  scale: number;
  displacement: number;
  isMemory: boolean;
}

export type Condition =
  /**
   * Taken if bit N of `table` is set, where N is made of the flags. On x86-64 they are CF, PF, ZF, SF and OF, from
   * N's lowest bit up. On arm64 they are V, C, Z and N.
   */
  | { kind: 'flags'; table: number }
  /** Taken if `register & mask` is zero, or with `ifZero` false, if it is not. */
  | { kind: 'bits'; register: number; mask: bigint; ifZero: boolean };

/** Decodes the instruction at `offset` in `code`, which is at `address`. Nothing if it is invalid or cut short. */
export type Decoder = (code: Buffer, offset: number, address: number) => Instruction | undefined;
