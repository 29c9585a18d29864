// Finishes a stack from a copy of its memory. It takes the same steps as the compiler's `emit/stacks/step.ts`.
import { findRule, type UnwindTable } from '@tapline/debuginfo/unwind';
import type { Architecture } from '@tapline/module';
import {
  ARM64_ADDRESS_BITS,
  framePointerRule,
  leafRule,
  MOST_FRAMES,
  MOST_RETURN_PROBES,
  RULE_FLAGS,
  SAVED,
  UNWOUND,
  WALK,
  WALK_FLAGS,
  WALK_SIZE,
  type Rule,
} from '@tapline/module/image';

export interface Code {
  start: number;
  end: number;
  /** Where `start` is in the file. */
  offset: number;
  table: UnwindTable | undefined;
}

type Step = 'lost' | 'taken' | 'outermost';

/** Walks one stack. User addresses fit in a double, and a larger word is not an address, so rounding it is harmless. */
export class Walk {
  private readonly registers: number[];
  private readonly unwound: (typeof UNWOUND)[Architecture];
  private readonly copyStart: number;
  private readonly copyLength: number;
  private interrupted: boolean;
  private guessed: boolean;

  /** `bytes` is a `WALK` and the memory that follows it. */
  constructor(
    private readonly bytes: Buffer,
    private readonly architecture: Architecture,
  ) {
    this.unwound = UNWOUND[architecture];
    this.registers = Array.from({ length: this.unwound.pc + 1 }, (_, number) => this.word(WALK.registers + 8 * number));
    this.copyStart = this.word(WALK.copyStart);
    this.copyLength = Math.min(this.word(WALK.copyEnd) - this.copyStart, bytes.length - WALK_SIZE);
    this.interrupted = (this.word(WALK.flags) & WALK_FLAGS.interrupted) !== 0;
    this.guessed = (this.word(WALK.flags) & WALK_FLAGS.guessed) !== 0;
  }

  /**
   * The address for looking up the frame's unwind rule. A return address can lie past the end of the calling function.
   */
  get address(): number {
    return this.register(this.unwound.pc) - Number(!this.interrupted);
  }

  /** Adds to `frames`, and says whether it reached the outermost. */
  finish(frames: bigint[], codeAt: (address: number) => Code | undefined): boolean {
    let code: Code | undefined;
    while (frames.length < MOST_FRAMES) {
      const { address } = this;
      if (!code || address < code.start || address >= code.end) code = codeAt(address);
      if (code || this.interrupted) frames.push(BigInt(this.register(this.unwound.pc)));
      const step = code ? this.step(code) : 'lost';
      if (step !== 'taken') return step === 'outermost';
    }
    return false;
  }

  private step(code: Code): Step {
    const { sp, fp } = this.unwound;
    const known = code.table && findRule(code.table, this.address - code.start + code.offset);
    if (known && known.flags & RULE_FLAGS.outermost) return 'outermost';
    const rule = known ?? this.guessRule(code);
    if (!rule) return this.guessed ? 'outermost' : 'lost';
    const hangs = known && this.architecture === 'arm64' && this.guessed && rule.base === sp;
    if (hangs && (rule.fp & 3) !== SAVED.nearFrame) return 'lost';
    this.guessed = !known;
    return this.apply(hangs ? { ...rule, base: fp, offset: -(rule.fp >> 2) } : rule);
  }

  private guessRule({ start, end }: Code): Rule | undefined {
    const [fp, link] = [this.register(this.unwound.fp), this.register(this.unwound.spare)];
    const isLinked = this.architecture === 'arm64' && this.interrupted && (link < start || link >= end);
    if (isLinked && link !== this.read(fp + 8)) return leafRule(this.architecture);
    return fp === 0 ? undefined : framePointerRule(this.architecture);
  }

  private apply(rule: Rule): Step {
    const { pc, sp, fp, spare } = this.unwound;
    const isSignal = (rule.flags & RULE_FLAGS.signal) !== 0;
    const base = this.register(rule.base);
    const frame = rule.flags & RULE_FLAGS.indirect ? this.read(base + rule.offset) + rule.addend : base + rule.offset;
    if (!isSignal && frame + Number(this.interrupted) <= this.register(sp)) return 'lost';
    const recover = (saved: number, own: number): number => {
      const [kind, number] = [saved & 3, saved >> 2];
      if (kind === SAVED.nearFrame) return this.read(frame + number);
      if (kind === SAVED.nearBase) return this.read(base + number);
      return this.register(kind === SAVED.inRegister ? number : own);
    };
    const [caller, callerFp, callerSpare] = [recover(rule.pc, pc), recover(rule.fp, fp), recover(rule.spare, spare)];
    if (caller === 0) return 'lost';
    this.registers[pc] = caller === this.word(WALK.trampoline) ? this.takenByReturnProbe(frame) : caller;
    [this.registers[sp], this.registers[fp], this.registers[spare]] = [frame, callerFp, callerSpare];
    this.interrupted = isSignal;
    return 'taken';
  }

  private takenByReturnProbe(frame: number): number {
    for (let entry = WALK.returns; entry < WALK.returns + 16 * MOST_RETURN_PROBES; entry += 16) {
      if (this.word(entry) === 0 || this.word(entry) >= frame - 8) return this.word(entry + 8);
    }
    return 0;
  }

  private register(number: number): number {
    return this.registers[number] ?? 0;
  }

  /** Gives 0 outside the copy. */
  private read(address: number): number {
    const offset = address - this.copyStart;
    return offset >= 0 && offset + 8 <= this.copyLength ? this.word(WALK_SIZE + offset) : 0;
  }

  private word(offset: number): number {
    const highBytes = this.architecture === 'arm64' ? ARM64_ADDRESS_BITS / 8 - 4 : 4;
    return this.bytes.readUInt32LE(offset) + this.bytes.readUIntLE(offset + 4, highBytes) * 2 ** 32;
  }
}
