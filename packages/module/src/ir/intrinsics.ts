// The operations that the library is written on. Library code calls `strlen` as `__strlen`. None of them fails.
// The passes of the compiler and the checks of a module read an intrinsic's properties from its record here.
import { SETTINGS, type SettingName } from '../image/layout.ts';
import type { ValueType } from './program.ts';
import { SYMBOL_FORMS } from './symbol-forms.ts';

/** Access that a script of privilege `stapusr` has only where its hook's record allows it. */
export type Capability = 'kernel memory' | 'user memory' | 'current task' | 'commands';

export type Engine = 'kernel' | 'runtime';

export interface Intrinsic {
  /** The empty tuple makes the type checker keep each record's parameters in order. */
  parameters: ValueType[] | [];
  result: ValueType | 'void';
  /** A handler that needs the kernel is placed there. What needs the runtime is sent to it from a kernel handler. */
  engine: Engine | 'both';
  /** `pure` depends on its arguments alone, `reads` on the moment too, and `acts` must happen even if unused. */
  effect: 'pure' | 'reads' | 'acts';
  /** The access that calling it takes. With `none`, any script may call it in any probe. */
  privilege: Capability | 'none';
  /** Asks about the running task, so that a timer which uses it must interrupt one. */
  aboutTask?: true;
  /** Asks about the site that fired, so a handler with several sites has to find out which one did. */
  aboutSite?: true;
  /** The parameters that must be constants once the calling function is inlined. */
  constant?: number[];
  /** The strings that its first argument may be. A module that passes another is refused. */
  choices?: readonly string[];
  /** Reads memory at an address, and so changes what `faulted` gives. */
  readsMemory?: true;
  /** Reads this stack of the event, which the handler then has to capture. */
  takesStack?: 'kernel' | 'user';
  /** Turns addresses into names, so the runtime has to load symbols. */
  namesAddress?: true;
  /** The runtime has to follow which files each process maps. */
  needsMappings?: true;
  /** Needs no scratch memory and costs little, so a test of it may move to the start of a handler. */
  cheap?: true;
  /** Gives the same result throughout a run, so calls of it may be moved freely. */
  fixedForRun?: true;
  /**
   * Bounds on the length of a string result: a number of `bytes`, the length of the argument that it is `partOf`, and
   * the count in the argument `countIn`. With no bound, it gets room for MAXSTRINGLEN.
   */
  longest?: { bytes?: number; partOf?: number; countIn?: number };
}

const SETTING_NAMES = Object.keys(SETTINGS) as SettingName[];

const intrinsics = {
  strlen: { parameters: ['string'], result: 'long', engine: 'both', effect: 'pure', privilege: 'none' },
  /** The unsigned byte at an index; 0 outside the string. */
  byte_at: { parameters: ['string', 'long'], result: 'long', engine: 'both', effect: 'pure', privilege: 'none' },
  /** (text, start, length); "" when the start is outside the text or the length is below 1. */
  substr: {
    parameters: ['string', 'long', 'long'],
    result: 'string',
    engine: 'both',
    effect: 'pure',
    privilege: 'none',
    longest: { partOf: 0, countIn: 2 },
  },
  /** (text, part): where the part first occurs, or -1. "" occurs at 0. */
  strpos: { parameters: ['string', 'string'], result: 'long', engine: 'both', effect: 'pure', privilege: 'none' },

  /** Ids are those of the runtime's PID namespace; a task outside it has id 0. */
  pid: {
    parameters: [],
    result: 'long',
    engine: 'both',
    effect: 'reads',
    privilege: 'current task',
    aboutTask: true,
    cheap: true,
  },
  tid: {
    parameters: [],
    result: 'long',
    engine: 'both',
    effect: 'reads',
    privilege: 'current task',
    aboutTask: true,
    cheap: true,
  },
  uid: {
    parameters: [],
    result: 'long',
    engine: 'both',
    effect: 'reads',
    privilege: 'current task',
    aboutTask: true,
    cheap: true,
  },
  gid: {
    parameters: [],
    result: 'long',
    engine: 'both',
    effect: 'reads',
    privilege: 'current task',
    aboutTask: true,
    cheap: true,
  },
  execname: {
    parameters: [],
    result: 'string',
    engine: 'both',
    effect: 'reads',
    privilege: 'current task',
    aboutTask: true,
    cheap: true,
    longest: { bytes: 15 },
  },
  cpu: {
    parameters: [],
    result: 'long',
    engine: 'both',
    effect: 'reads',
    privilege: 'current task',
    aboutTask: true,
    cheap: true,
  },
  /** The address of the running task's `task_struct`. */
  task: {
    parameters: [],
    result: 'long',
    engine: 'kernel',
    effect: 'reads',
    privilege: 'kernel memory',
    aboutTask: true,
  },
  /** The id that the `struct pid` at an address has in the runtime's PID namespace, or 0. */
  pid_number: { parameters: ['long'], result: 'long', engine: 'kernel', effect: 'reads', privilege: 'kernel memory' },

  /** CLOCK_MONOTONIC. */
  monotonic_ns: { parameters: [], result: 'long', engine: 'both', effect: 'reads', privilege: 'none' },
  /** This CPU's count so far, by its index in the program's `counters`; negative if it cannot be read. */
  counter: { parameters: ['long'], result: 'long', engine: 'kernel', effect: 'reads', privilege: 'none' },
  /** 32 random bits. */
  random: { parameters: [], result: 'long', engine: 'both', effect: 'reads', privilege: 'none' },
  /** One of the run's settings, by its name in `SETTINGS`. */
  setting: {
    parameters: ['string'],
    result: 'long',
    engine: 'both',
    effect: 'reads',
    privilege: 'none',
    constant: [0],
    cheap: true,
    choices: SETTING_NAMES,
    fixedForRun: true,
  },
  /** How `--remote` names this host, or "". */
  remote_uri: { parameters: [], result: 'string', engine: 'runtime', effect: 'reads', privilege: 'none' },
  /** The index, among the handler's sites, of the one that fired. */
  site: { parameters: [], result: 'long', engine: 'both', effect: 'reads', privilege: 'none', aboutSite: true },
  /** One of that site's facts, or "". */
  site_fact: {
    parameters: ['string'],
    result: 'string',
    engine: 'both',
    effect: 'reads',
    privilege: 'none',
    constant: [0],
    aboutSite: true,
  },
  /** One of that site's numbers, or 0. */
  site_number: {
    parameters: ['string'],
    result: 'long',
    engine: 'kernel',
    effect: 'reads',
    privilege: 'none',
    constant: [0],
    aboutSite: true,
  },
  /** In a handler that has triggers: from here on, this is the site that fired. */
  set_site: { parameters: ['long'], result: 'void', engine: 'kernel', effect: 'acts', privilege: 'none' },
  /** The word at a byte offset in the hook's context. A hook that the runtime fires has none, and gives 0. */
  context: { parameters: ['long'], result: 'long', engine: 'both', effect: 'reads', privilege: 'none', constant: [0] },
  /** The word at an index in the `struct pt_regs` that the running task entered the kernel with. */
  saved_register: {
    parameters: ['long'],
    result: 'long',
    engine: 'kernel',
    effect: 'reads',
    privilege: 'current task',
    aboutTask: true,
  },

  /** (address, size): 1, 2, 4 or 8 bytes, zero-extended. Every read gives 0 or "" on a fault, and sets `faulted`. */
  read_kernel: {
    parameters: ['long', 'long'],
    result: 'long',
    engine: 'kernel',
    effect: 'acts',
    privilege: 'kernel memory',
    constant: [1],
    readsMemory: true,
  },
  read_user: {
    parameters: ['long', 'long'],
    result: 'long',
    engine: 'kernel',
    effect: 'acts',
    privilege: 'user memory',
    constant: [1],
    readsMemory: true,
  },
  /** (address, most bytes). */
  read_kernel_string: {
    parameters: ['long', 'long'],
    result: 'string',
    engine: 'kernel',
    effect: 'acts',
    privilege: 'kernel memory',
    readsMemory: true,
    longest: { countIn: 1 },
  },
  read_user_string: {
    parameters: ['long', 'long'],
    result: 'string',
    engine: 'kernel',
    effect: 'acts',
    privilege: 'user memory',
    readsMemory: true,
    longest: { countIn: 1 },
  },
  /** 1 if the latest read faulted, else 0. */
  faulted: { parameters: [], result: 'long', engine: 'kernel', effect: 'reads', privilege: 'none' },
  /** Gives its argument. If the latest read faulted, the run counts a guess. Nothing is counted if that is not used. */
  count_guess: { parameters: ['long'], result: 'long', engine: 'kernel', effect: 'reads', privilege: 'none' },

  /** The address in a frame of the event's stack, counted from the innermost; 0 past its end, and in the runtime. */
  kernel_frame: {
    parameters: ['long'],
    result: 'long',
    engine: 'both',
    effect: 'reads',
    privilege: 'kernel memory',
    aboutTask: true,
    takesStack: 'kernel',
  },
  user_frame: {
    parameters: ['long'],
    result: 'long',
    engine: 'both',
    effect: 'reads',
    privilege: 'user memory',
    aboutTask: true,
    takesStack: 'user',
    needsMappings: true,
  },
  /** Frame 0 of the user stack, which needs no unwinding. */
  user_pc: {
    parameters: [],
    result: 'long',
    engine: 'both',
    effect: 'reads',
    privilege: 'user memory',
    aboutTask: true,
  },
  /** The stack's "id", by which the runtime then knows it, its "count" of frames, or whether it is "unfinished". */
  kernel_stack: {
    parameters: ['string'],
    result: 'long',
    engine: 'both',
    effect: 'reads',
    privilege: 'kernel memory',
    aboutTask: true,
    constant: [0],
    takesStack: 'kernel',
  },
  user_stack: {
    parameters: ['string'],
    result: 'long',
    engine: 'both',
    effect: 'reads',
    privilege: 'user memory',
    aboutTask: true,
    constant: [0],
    takesStack: 'user',
    needsMappings: true,
  },
  /** So many of its frames, or all for -1, as a string: see `ROOM_FOR_FRAME`. */
  kernel_stack_text: {
    parameters: ['long'],
    result: 'string',
    engine: 'both',
    effect: 'reads',
    privilege: 'kernel memory',
    aboutTask: true,
    takesStack: 'kernel',
  },
  user_stack_text: {
    parameters: ['long'],
    result: 'string',
    engine: 'both',
    effect: 'reads',
    privilege: 'user memory',
    aboutTask: true,
    takesStack: 'user',
    needsMappings: true,
  },
  /** (style, stack as a string). It prints every frame that the runtime knows the stack to have. */
  print_kernel_stack: {
    parameters: ['string', 'string'],
    result: 'void',
    engine: 'runtime',
    effect: 'acts',
    privilege: 'kernel memory',
    namesAddress: true,
  },
  print_user_stack: {
    parameters: ['string', 'string'],
    result: 'void',
    engine: 'runtime',
    effect: 'acts',
    privilege: 'user memory',
    namesAddress: true,
    needsMappings: true,
  },
  /** A line for each frame of a user stack's string. A kernel handler gets a `STACK_TOKEN`. */
  stack_names: {
    parameters: ['string'],
    result: 'string',
    engine: 'both',
    effect: 'pure',
    privilege: 'user memory',
    namesAddress: true,
    needsMappings: true,
  },
  /** An address as `name+0xOFFSET/0xSIZE`, with ` [module]` if it is in one, or else as `0xADDRESS`. */
  kernel_symbol: { parameters: ['long'], result: 'string', engine: 'both', effect: 'pure', privilege: 'kernel memory' },
  /** (form, address), with a form of `SYMBOL_FORMS`. A kernel handler gets a `NAME_TOKEN`, which the runtime replaces. */
  kernel_name: {
    parameters: ['string', 'long'],
    result: 'string',
    engine: 'both',
    effect: 'pure',
    privilege: 'kernel memory',
    constant: [0],
    choices: SYMBOL_FORMS,
    namesAddress: true,
  },
  /** (form, pid, time, address), likewise: what the address meant to the process then, or with a time of 0, last meant. */
  user_name: {
    parameters: ['string', 'long', 'long', 'long'],
    result: 'string',
    engine: 'both',
    effect: 'pure',
    privilege: 'user memory',
    constant: [0],
    choices: SYMBOL_FORMS,
    namesAddress: true,
    needsMappings: true,
  },

  /** 1 once someone has asked for the probes' hits. */
  counts_hits: { parameters: [], result: 'long', engine: 'kernel', effect: 'reads', privilege: 'none', cheap: true },
  /** Counts a hit of the probe, whose time runs until the handler ends. */
  hit: { parameters: [], result: 'void', engine: 'kernel', effect: 'acts', privilege: 'none' },

  /** Ends the run, with an exit status, once the handler is done. */
  exit: { parameters: ['long'], result: 'void', engine: 'both', effect: 'acts', privilege: 'none' },
  warn: { parameters: ['string'], result: 'void', engine: 'runtime', effect: 'acts', privilege: 'none' },
  system: { parameters: ['string'], result: 'void', engine: 'runtime', effect: 'acts', privilege: 'commands' },
  switch_file: { parameters: [], result: 'void', engine: 'runtime', effect: 'acts', privilege: 'none' },

  /** `$value`, in a `read`, `write` or `input` handler. It can grow past a string's length, but reads as a string. */
  value: { parameters: [], result: 'string', engine: 'runtime', effect: 'reads', privilege: 'none' },
  set_value: { parameters: ['string'], result: 'void', engine: 'runtime', effect: 'acts', privilege: 'none' },
  append_value: { parameters: ['string'], result: 'void', engine: 'runtime', effect: 'acts', privilege: 'none' },
} satisfies Record<string, Intrinsic>;

type Records = typeof intrinsics;

export type IntrinsicName = keyof Records;

/** The intrinsics that an engine has to implement, or those of them with some type of result. */
export type IntrinsicOf<Where extends Engine, Result = Intrinsic['result']> = {
  [Name in IntrinsicName]: Records[Name] extends { engine: Where | 'both'; result: Result } ? Name : never;
}[IntrinsicName];

type ValuesOf<Types> = { [Index in keyof Types]: Types[Index] extends 'string' ? string : bigint };

/** The arguments that the runtime passes to an intrinsic. */
export type ArgumentsOf<Name extends IntrinsicName> = Records[Name] extends {
  choices: readonly (infer Choice)[];
  parameters: [unknown, ...infer Others];
}
  ? [Choice, ...ValuesOf<Others>]
  : ValuesOf<Records[Name]['parameters']>;

export const INTRINSICS: Record<IntrinsicName, Intrinsic> = intrinsics;

export function runsIn<Where extends Engine>(engine: Where, name: IntrinsicName): name is IntrinsicOf<Where> {
  return [engine, 'both'].includes(INTRINSICS[name].engine);
}
