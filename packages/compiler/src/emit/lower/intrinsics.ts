// How each intrinsic is done in the kernel.
import { CONTROL, SETTINGS, type SettingName } from '@tapline/module/image';
import { isRuntimeHook, type Expression, type IntrinsicName, type IntrinsicOf } from '@tapline/module/ir';
import type { HelperName } from '../bpf/helpers.ts';
import { type Operand, type Register, type Width, WIDTHS } from '../bpf/operations.ts';
import { inControl } from '../resources.ts';
import { savedRegister } from '../stacks/user.ts';
import { noteOutcome } from './failures.ts';
import { countHitAtMark, countHitAtSite } from './hits.ts';
import type { Lowering, Text } from './lowering.ts';
import { addressOf, clearVariable, copyOf, copyString, lengthOf, scratchOffsetOf, sizeOfString } from './memory.ts';
import { nameToken } from './names.ts';
import { longOf, lowerOperands, stringOf, type Value } from './operands.ts';
import { frameOf, kernelSymbol, stackFact, stackText, stackToken } from './stacks.ts';
import { OUTCOME } from './state.ts';
import { lookUpLong, lookUpString } from './tables.ts';
import { loadDirectly, taskMember } from './task-fields.ts';

type Call = Expression & { op: 'intrinsic' };
type LongIntrinsic = (cx: Lowering, args: Value[]) => Operand;
type StringIntrinsic = (cx: Lowering, args: Value[], to: Text) => void;

const TASK_NAME_SIZE = 16;

function constantOf(cx: Lowering, value: Value | undefined): string {
  if (typeof value === 'bigint' || typeof value === 'string') return String(value);
  return cx.refuse('this call needs a constant argument in a kernel handler', 'write the argument as a literal');
}

/** A script can reach `__deref_user`, and a larger read would overwrite the memory beyond its word. */
function widthOf(cx: Lowering, size: Value | undefined): Width {
  const bytes = constantOf(cx, size);
  const width = WIDTHS.find((candidate) => `${candidate}` === bytes);
  return width ?? cx.refuse(`a number is read as 1, 2, 4 or 8 bytes, not ${bytes}`, 'read it in pieces of those sizes');
}

/** The helper's ids are those of the initial namespace, which is the common case and the cheap one. */
function currentId(cx: Lowering, ofProcess: boolean): Operand {
  const { b } = cx;
  const id = cx.newCell();
  b.when(
    [b.load(inControl(SETTINGS.pid_namespace)), '!=', 0],
    () => cx.write(id, b.call('current_id', Number(ofProcess))),
    () => {
      const member = taskMember(cx, ofProcess ? 'tgid' : 'pid', 4);
      if (member) return cx.write(id, b.load(member, 4));
      const both = b.helper('get_current_pid_tgid');
      cx.write(id, ofProcess ? b.alu(both, '>>>', 32) : b.uint32(both));
    },
  );
  return cx.read(id);
}

const noteFault = (cx: Lowering, result: Register): void => cx.write(cx.around.faulted, cx.b.alu(result, '>>>', 63));

const readLong =
  (helper: HelperName): LongIntrinsic =>
  (cx, [address, size]) => {
    const [word, width] = [cx.frame.allocate(8), widthOf(cx, size)];
    noteFault(cx, cx.b.helper(helper, word, width, longOf(cx, address)));
    return cx.b.load(word, width);
  };

/** The size to give a helper that is to copy at most `length` bytes and a NUL. */
function roomFor(cx: Lowering, length: Operand, to: Text): Operand {
  const most = Math.min(to.size - 1, cx.plan.sizes.longest);
  if (typeof length === 'bigint') return BigInt(Math.min(Math.max(Number(length), 0), most) + 1);
  return cx.b.alu(cx.b.clamp(length, most), '+', 1);
}

const readString =
  (helper: HelperName): StringIntrinsic =>
  (cx, [address, most], to) => {
    clearVariable(cx, to);
    noteFault(cx, cx.b.helper(helper, to.address, roomFor(cx, longOf(cx, most), to), longOf(cx, address)));
  };

const LONG_INTRINSICS: Record<IntrinsicOf<'kernel', 'long' | 'void'>, LongIntrinsic> = {
  strlen: (cx, [text]) => lengthOf(cx, stringOf(text)),
  byte_at(cx, [text, index]) {
    cx.needScratch();
    // The last byte is always 0, and stands for all that is outside.
    const offset = cx.b.atMost(longOf(cx, index), sizeOfString(stringOf(text)) - 1);
    const byte = cx.newCell();
    cx.write(byte, cx.b.load(cx.b.index(addressOf(cx, stringOf(text)), offset), 1));
    return cx.read(byte);
  },
  strpos(cx, args) {
    const described = args.map(stringOf).flatMap((text) => [scratchOffsetOf(cx, text), lengthOf(cx, text)]);
    return cx.callSubprogram('find', ...described);
  },
  pid: (cx) => currentId(cx, true),
  tid: (cx) => currentId(cx, false),
  uid: ({ b }) => b.uint32(b.helper('get_current_uid_gid')),
  gid: ({ b }) => b.alu(b.helper('get_current_uid_gid'), '>>>', 32),
  cpu: ({ b }) => b.uint32(b.helper('get_smp_processor_id')),
  task: ({ b }) => b.helper('get_current_task'),
  pid_number: (cx, [pid]) => cx.b.call('pid_number', longOf(cx, pid)),
  monotonic_ns: ({ b }) => b.helper('ktime_get_ns'),
  counter(cx, [index]) {
    const { b, plan, resources } = cx;
    const first = b.alu(b.helper('get_smp_processor_id'), '*', plan.program.counters?.length ?? 0);
    return b.helper('perf_event_read', { map: resources.countersMap }, b.alu(first, '+', longOf(cx, index)));
  },
  random: ({ b }) => b.uint32(b.helper('get_prandom_u32')),
  setting: (cx, [name]) => cx.b.load(inControl(SETTINGS[constantOf(cx, name) as SettingName])),
  site: siteOf,
  site_number(cx, [name]) {
    const numbers = cx.state.handler.sites.map((site) => BigInt(site.numbers?.[constantOf(cx, name)] ?? 0));
    const [first = 0n] = numbers;
    return numbers.every((number) => number === first) ? first : lookUpLong(cx, numbers, siteOf(cx));
  },
  set_site(cx, [site]) {
    cx.write(cx.state.site, longOf(cx, site));
    countHitAtSite(cx);
    return 0n;
  },
  context(cx, [offset]) {
    const place = Number(constantOf(cx, offset));
    return cx.read((cx.around.steps && cx.state.contextCopies.get(place)) ?? cx.state.readContext(place));
  },
  saved_register: (cx, [index]) => savedRegister(cx.b, cx.resources, longOf(cx, index)),
  kernel_frame: (cx, [index]) => frameOf(cx, 'kernel', longOf(cx, index)),
  user_frame: (cx, [index]) => frameOf(cx, 'user', longOf(cx, index)),
  user_pc: ({ b, state }) => (state.handler.sites.some(({ hook }) => isRuntimeHook(hook)) ? 0n : b.call('user_pc')),
  kernel_stack: (cx, [fact]) => stackFact(cx, 'kernel', constantOf(cx, fact)),
  user_stack: (cx, [fact]) => stackFact(cx, 'user', constantOf(cx, fact)),
  read_kernel: readLong('probe_read_kernel'),
  read_user: readLong('probe_read_user'),
  faulted: (cx) => cx.read(cx.around.faulted),
  count_guess(cx, [value]) {
    cx.b.when([cx.read(cx.around.faulted), '!=', 0], () => cx.b.atomicAdd(inControl(CONTROL.guessed), 1));
    return longOf(cx, value);
  },
  counts_hits: ({ b }) => b.load(inControl(CONTROL.countsHits)),
  hit: countHitAtMark,
  exit(cx, [status]) {
    // Other handlers stop at once. The runtime is told when this one has sent its output.
    cx.b.store(inControl(CONTROL.running), 0);
    cx.write(cx.state.exitStatus, longOf(cx, status));
    noteOutcome(cx, OUTCOME.exited);
    return 0n;
  },
};

function siteOf(cx: Lowering): Operand {
  return cx.state.handler.sites.length === 1 ? 0n : cx.read(cx.state.site);
}

const STRING_INTRINSICS: Record<IntrinsicOf<'kernel', 'string'>, StringIntrinsic> = {
  substr(cx, [whole, start, length], to) {
    const { b } = cx;
    cx.needScratch();
    let text = stringOf(whole);
    if (typeof text !== 'string' && text.address.offset === to.address.offset) text = copyOf(cx, text);
    clearVariable(cx, to);
    const from = b.index(addressOf(cx, text), b.atMost(longOf(cx, start), sizeOfString(text) - 1));
    b.helper('probe_read_kernel_str', to.address, roomFor(cx, longOf(cx, length), to), from);
  },
  execname(cx, _, to) {
    const isWhole = cx.resources.features.paddedNames && cx.plan.sizes.longest >= TASK_NAME_SIZE - 1;
    const address = isWhole ? taskMember(cx, 'comm', TASK_NAME_SIZE) : undefined;
    if (address) return copyString(cx, to, { address, size: TASK_NAME_SIZE });
    clearVariable(cx, to);
    cx.b.helper('get_current_comm', to.address, Math.min(TASK_NAME_SIZE, cx.plan.sizes.longest + 1));
  },
  site_fact(cx, [name], to) {
    const facts = cx.state.handler.sites.map((site) => site.facts[constantOf(cx, name)] ?? '');
    lookUpString(cx, facts, siteOf(cx), to);
  },
  kernel_stack_text: (cx, [wanted], to) => stackText(cx, 'kernel', longOf(cx, wanted), to),
  user_stack_text: (cx, [wanted], to) => stackText(cx, 'user', longOf(cx, wanted), to),
  stack_names: (cx, [stack], to) => stackToken(cx, stringOf(stack), to),
  kernel_symbol: (cx, [address], to) => kernelSymbol(cx, longOf(cx, address), to),
  kernel_name: (cx, [form, address], to) => nameToken(cx, constantOf(cx, form), undefined, address, to),
  user_name: (cx, [form, pid, , address], to) => nameToken(cx, constantOf(cx, form), pid, address, to),
  read_kernel_string: readString('probe_read_kernel_str'),
  read_user_string: readString('probe_read_user_str'),
};

/** The tables hold all that the kernel runs, so a call that is not there is one of the runtime's. */
function lowering<Lower>(cx: Lowering, table: { [Name in IntrinsicName]?: Lower }, node: Call): Lower {
  return table[node.name] ?? onlyInRuntime(cx, node);
}

function onlyInRuntime(cx: Lowering, { name }: Call): never {
  return cx.refuse(
    `the result of '${name}' can only be printed in a kernel handler`,
    'to work on it, call it in a begin, timer or end probe, and keep what you need in a global',
  );
}

function directRead(cx: Lowering, { name, args: [address, size] }: Call): Operand | undefined {
  if (name !== 'read_kernel' || !address || size?.op !== 'long') return undefined;
  const value = loadDirectly(cx, address, widthOf(cx, size.value));
  if (value) cx.write(cx.around.faulted, 0);
  return value;
}

export function longIntrinsic(cx: Lowering, node: Call): Operand {
  const loaded = directRead(cx, node);
  if (loaded) return loaded;
  return lowering(cx, LONG_INTRINSICS, node)(cx, lowerOperands(cx, node.args));
}

export function stringIntrinsic(cx: Lowering, node: Call, to: Text): void {
  lowering(cx, STRING_INTRINSICS, node)(cx, lowerOperands(cx, node.args), to);
}
