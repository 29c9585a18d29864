// One step up a user stack: find the rule for the frame's address, and apply it. The runtime's `stacks/walk.ts` takes
// the same steps on a copy of the stack.
import {
  ARM64_ADDRESS_BITS,
  BUCKET_BITS,
  framePointerRule,
  leafRule,
  MOST_RETURN_PROBES,
  RULE,
  RULE_FLAGS,
  RULE_SIZE,
  SAVED,
  UNWOUND,
  WALK_FLAGS,
  type Rule,
} from '@tapline/module/image';
import type { Builder, Input } from '../bpf/builder.ts';
import { after, Label, type Address, type Register } from '../bpf/operations.ts';
import type { Resources } from '../resources.ts';
import { lookUp, readUser } from '../subprograms/structures.ts';
import { callWithScratch, type Subprogram } from '../subprograms/subprogram.ts';
import { BLOCK_SIZE } from './area.ts';

export const STEP = { lost: 0, taken: 1, outermost: 2 } as const;

const LAST_REGISTER = 31;

const signedField = (b: Builder, rule: Address, name: keyof Rule): Register =>
  b.int32(b.load(after(rule, RULE[name]), 4));

function setRule(b: Builder, to: Address, rule: Rule): void {
  for (const name of Object.keys(rule) as (keyof Rule)[]) {
    b.store(after(to, RULE[name]), rule[name], RULE[name] < RULE.offset ? 1 : 4);
  }
}

const registerValue = (b: Builder, { stacks }: Resources, number: Input): Register =>
  b.load(b.index(stacks.walk.registers, b.alu(b.alu(number, '&', LAST_REGISTER), '<<', 3)));

const plainAddress = (b: Builder, { kernel }: Resources, address: Register): Register =>
  kernel.architecture === 'arm64' ? b.alu(address, '&', 2n ** BigInt(ARM64_ADDRESS_BITS) - 1n) : address;

/** For code with no rule. */
function guessRule(b: Builder, resources: Resources): void {
  const { architecture } = resources.kernel;
  const { stacks } = resources;
  const { fp, spare } = UNWOUND[architecture];
  const guessed = new Label();
  if (architecture === 'arm64') {
    // A function that has no frame of its own still has its caller, from another file, in the link register.
    b.whenSet(b.load(stacks.walk.flags), WALK_FLAGS.interrupted, () => {
      const saved = plainAddress(b, resources, readUser(b, b.alu(b.load(stacks.register(fp)), '+', 8)));
      const link = plainAddress(b, resources, b.load(stacks.register(spare)));
      const size = b.alu(b.load(stacks.own.codeEnd), '-', b.load(stacks.own.codeStart));
      b.when([b.alu(link, '-', b.load(stacks.own.codeStart)), 'u>=', size], () =>
        b.when([link, '!=', saved], () => {
          setRule(b, stacks.rule, leafRule(architecture));
          b.jump(guessed);
        }),
      );
    });
  }
  // A null frame pointer ends a chain of them. Anywhere else it is only a register that happens to be 0.
  b.when([b.load(stacks.register(fp)), '==', 0], () =>
    b.whenSet(
      b.load(stacks.walk.flags),
      WALK_FLAGS.guessed,
      () => b.exit(STEP.outermost),
      () => b.exit(STEP.lost),
    ),
  );
  setRule(b, stacks.rule, framePointerRule(architecture));
  b.mark(guessed);
}

/**
 * On arm64 a guess leaves the stack pointer unknown. A frame pointer points at where the caller's was saved, and a
 * frame that has none cannot be found.
 */
function hangOnFramePointer(b: Builder, { stacks }: Resources): void {
  const { sp, fp } = UNWOUND.arm64;
  b.when([b.load(after(stacks.rule, RULE.base), 1), '==', sp], () => {
    const saved = signedField(b, stacks.rule, 'fp');
    b.when([b.alu(saved, '&', 3), '!=', SAVED.nearFrame], () => b.exit(STEP.lost));
    b.store(after(stacks.rule, RULE.base), fp, 1);
    b.store(after(stacks.rule, RULE.offset), b.alu(0, '-', b.alu(saved, '>>', 2)), 4);
  });
}

/** `if (pc == trampoline) pc = the address that the first return probe at or above this frame took away` */
function undoReturnProbe(b: Builder, { stacks: { own, walk } }: Resources): void {
  b.when([b.load(own.pc), '==', b.load(walk.trampoline)], () =>
    b.repeat(16 * MOST_RETURN_PROBES, 16, (offset, done) => {
      const entry = b.index(walk.returns, offset);
      b.store(own.pc, b.load(after(entry, 8)));
      b.jumpIf(b.alu(b.load(entry), '-', 1), 'u>=', b.alu(b.load(own.frame), '-', 9), done);
    }),
  );
}

export const STEP_SUBPROGRAMS = {
  /** Copies the rule for an address in the current mapping, and gives 1. Without one, it gives 0. */
  find_rule: {
    parameters: 1,
    write(b, { stacks: { own, rule, tables } }, address) {
      const word = (index: Input): Address => {
        const base = lookUp(b, tables.words, b.alu(b.load(own.table), '+', index));
        b.when([base, '==', 0], () => b.exit(0));
        return { base, offset: 0 };
      };
      const offset = b.alu(address, '+', b.load(own.codeShift));
      b.store(own.address, offset);
      const bucket = b.alu(b.alu(offset, '>>>', BUCKET_BITS), '-', b.load(own.firstBucket));
      b.when([bucket, 'u>=', b.load(own.buckets)], () => b.exit(0));
      const span = word(bucket);
      b.store(own.row, b.load(span, 4));
      b.store(own.rows, b.load(after(span, 4), 4));
      b.repeat(BUCKET_BITS + 1, 1, (_, done) => {
        const half = b.alu(b.load(own.rows), '>>>', 1);
        b.jumpIf(half, '==', 0, done);
        b.store(own.rows, b.alu(b.load(own.rows), '-', half));
        const middle = b.alu(b.load(own.row), '+', half);
        b.when([b.load(word(middle), 4), 'u<=', b.load(own.address)], () => b.store(own.row, middle));
      });
      const index = b.load(after(word(b.load(own.row)), 4), 4);
      b.when([index, '==', 0], () => b.exit(0));
      for (let at = 0; at < RULE_SIZE; at += 8) b.store(after(rule, at), b.load(word(b.alu(index, '+', at / 8))));
      b.exit(1);
    },
  },

  /** Takes one of a rule's `SAVED` fields, and gives the caller's value of that register. */
  recover: {
    parameters: 1,
    write(b, resources, saved) {
      const { own, block } = resources.stacks;
      const [kind, number] = [b.alu(saved, '&', 3), b.alu(saved, '>>', 2)];
      b.when([kind, '==', SAVED.nearBase], () => b.exit(readUser(b, b.alu(b.load(own.base), '+', number))));
      b.when([kind, '!=', SAVED.nearFrame], () => b.exit(registerValue(b, resources, number)));
      const address = b.alu(b.load(own.frame), '+', number);
      b.whenSet(address, 7, () => b.exit(readUser(b, address)));
      const start = b.alu(address, '&', -BLOCK_SIZE);
      b.when([start, '!=', b.load(own.blockAt)], () => {
        b.store(own.blockAt, start);
        b.helper('probe_read_user', block, BLOCK_SIZE, start);
      });
      b.exit(b.load(b.index(block, b.alu(address, '&', BLOCK_SIZE - 8))));
    },
  },

  /** Gives one of `STEP`. */
  unwind_frame: {
    parameters: 1,
    write(b, resources, address) {
      const { stacks, kernel } = resources;
      const { own, walk, rule } = stacks;
      const { pc, sp, fp, spare } = UNWOUND[kernel.architecture];
      const ruleFlags = (): Register => b.load(after(rule, RULE.flags), 1);
      const recover = (name: 'fp' | 'spare', to: Address): void => {
        const saved = signedField(b, rule, name);
        b.when([saved, '!=', SAVED.unchanged], () => b.store(to, callWithScratch(b, 'recover', saved)));
      };

      b.when(
        [callWithScratch(b, 'find_rule', address), '==', 0],
        () => {
          guessRule(b, resources);
          b.store(own.nextFlags, WALK_FLAGS.guessed);
        },
        () => {
          b.whenSet(ruleFlags(), RULE_FLAGS.outermost, () => b.exit(STEP.outermost));
          b.store(own.nextFlags, 0);
          b.whenSet(ruleFlags(), RULE_FLAGS.signal, () => b.store(own.nextFlags, WALK_FLAGS.interrupted));
          if (kernel.architecture !== 'arm64') return;
          b.whenSet(b.load(walk.flags), WALK_FLAGS.guessed, () => hangOnFramePointer(b, resources));
        },
      );

      b.store(own.base, registerValue(b, resources, b.load(after(rule, RULE.base), 1)));
      b.store(own.frame, b.alu(b.load(own.base), '+', signedField(b, rule, 'offset')));
      b.whenSet(ruleFlags(), RULE_FLAGS.indirect, () =>
        b.store(own.frame, b.alu(readUser(b, b.load(own.frame)), '+', signedField(b, rule, 'addend'))),
      );
      // The stack pointer must rise, but for a signal's own stack, and for code that has just been called.
      b.when([b.alu(ruleFlags(), '&', RULE_FLAGS.signal), '==', 0], () => {
        const highest = b.alu(b.load(own.frame), '+', b.alu(b.load(walk.flags), '&', WALK_FLAGS.interrupted));
        b.when([highest, 'u<=', b.load(stacks.register(sp))], () => b.exit(STEP.lost));
      });

      b.store(own.pc, plainAddress(b, resources, callWithScratch(b, 'recover', signedField(b, rule, 'pc'))));
      b.when([b.load(own.pc), '==', 0], () => b.exit(STEP.lost));
      undoReturnProbe(b, resources);
      b.store(own.fp, b.load(stacks.register(fp)));
      recover('fp', own.fp);
      recover('spare', stacks.register(spare));
      b.store(stacks.register(fp), b.load(own.fp));
      b.store(stacks.register(sp), b.load(own.frame));
      b.store(stacks.register(pc), plainAddress(b, resources, b.load(own.pc)));
      b.store(walk.flags, b.load(own.nextFlags));
      b.exit(STEP.taken);
    },
  },
} satisfies Record<string, Subprogram>;
