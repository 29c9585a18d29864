// The operations that the library is written on. Library code calls `strlen` as `__strlen`. None of them fails.
import type { ValueType } from './program.ts';

export interface Intrinsic {
  parameters: ValueType[];
  result: ValueType | 'void';
  /** A handler that needs the kernel is placed there. What needs the runtime is sent to it from a kernel handler. */
  engine: 'both' | 'kernel' | 'runtime';
  /** `pure` depends on its arguments alone, `reads` on the moment too, and `acts` must happen even if unused. */
  effect: 'pure' | 'reads' | 'acts';
  /** Asks about the running task, so that a timer which uses it must interrupt one. */
  aboutTask?: true;
  /** The parameters that must be constants once the calling function is inlined. */
  constant?: number[];
}

const ABOUT_STACK = { engine: 'both', effect: 'reads', aboutTask: true } as const;

const intrinsics = {
  strlen: { parameters: ['string'], result: 'long', engine: 'both', effect: 'pure' },
  /** The unsigned byte at an index; 0 outside the string. */
  byte_at: { parameters: ['string', 'long'], result: 'long', engine: 'both', effect: 'pure' },
  /** (text, start, length); "" when the start is outside the text or the length is below 1. */
  substr: { parameters: ['string', 'long', 'long'], result: 'string', engine: 'both', effect: 'pure' },
  /** (text, part): where the part first occurs, or -1. "" occurs at 0. */
  strpos: { parameters: ['string', 'string'], result: 'long', engine: 'both', effect: 'pure' },

  /** Ids are those of the runtime's PID namespace; a task outside it has id 0. */
  pid: { parameters: [], result: 'long', engine: 'both', effect: 'reads', aboutTask: true },
  tid: { parameters: [], result: 'long', engine: 'both', effect: 'reads', aboutTask: true },
  uid: { parameters: [], result: 'long', engine: 'both', effect: 'reads', aboutTask: true },
  gid: { parameters: [], result: 'long', engine: 'both', effect: 'reads', aboutTask: true },
  execname: { parameters: [], result: 'string', engine: 'both', effect: 'reads', aboutTask: true },
  cpu: { parameters: [], result: 'long', engine: 'both', effect: 'reads', aboutTask: true },
  /** The address of the running task's `task_struct`. */
  task: { parameters: [], result: 'long', engine: 'kernel', effect: 'reads', aboutTask: true },
  /** The id that the `struct pid` at an address has in the runtime's PID namespace, or 0. */
  pid_number: { parameters: ['long'], result: 'long', engine: 'kernel', effect: 'reads' },

  /** CLOCK_MONOTONIC. */
  monotonic_ns: { parameters: [], result: 'long', engine: 'both', effect: 'reads' },
  /** This CPU's count so far, by its index in the program's `counters`; negative if it cannot be read. */
  counter: { parameters: ['long'], result: 'long', engine: 'kernel', effect: 'reads' },
  /** 32 random bits. */
  random: { parameters: [], result: 'long', engine: 'both', effect: 'reads' },
  /** One of the run's settings, by its name in `SETTINGS`. */
  setting: { parameters: ['string'], result: 'long', engine: 'both', effect: 'reads', constant: [0] },
  /** How `--remote` names this host, or "". */
  remote_uri: { parameters: [], result: 'string', engine: 'runtime', effect: 'reads' },
  /** The index, among the handler's sites, of the one that fired. */
  site: { parameters: [], result: 'long', engine: 'both', effect: 'reads' },
  /** One of that site's facts, or "". */
  site_fact: { parameters: ['string'], result: 'string', engine: 'both', effect: 'reads', constant: [0] },
  /** One of that site's numbers, or 0. */
  site_number: { parameters: ['string'], result: 'long', engine: 'kernel', effect: 'reads', constant: [0] },
  /** In a handler that has triggers: from here on, this is the site that fired. */
  set_site: { parameters: ['long'], result: 'void', engine: 'kernel', effect: 'acts' },
  /** The word at a byte offset in the hook's context. A hook that the runtime fires has none, and gives 0. */
  context: { parameters: ['long'], result: 'long', engine: 'both', effect: 'reads', constant: [0] },
  /** The word at an index in the `struct pt_regs` that the running task entered the kernel with. */
  saved_register: { parameters: ['long'], result: 'long', engine: 'kernel', effect: 'reads', aboutTask: true },

  /** (address, size): 1, 2, 4 or 8 bytes, zero-extended. Every read gives 0 or "" on a fault, and sets `faulted`. */
  read_kernel: { parameters: ['long', 'long'], result: 'long', engine: 'kernel', effect: 'acts', constant: [1] },
  read_user: { parameters: ['long', 'long'], result: 'long', engine: 'kernel', effect: 'acts', constant: [1] },
  /** (address, most bytes). */
  read_kernel_string: { parameters: ['long', 'long'], result: 'string', engine: 'kernel', effect: 'acts' },
  read_user_string: { parameters: ['long', 'long'], result: 'string', engine: 'kernel', effect: 'acts' },
  /** 1 if the latest read faulted, else 0. */
  faulted: { parameters: [], result: 'long', engine: 'kernel', effect: 'reads' },
  /** Gives its argument. If the latest read faulted, the run counts a guess. Nothing is counted if that is not used. */
  count_guess: { parameters: ['long'], result: 'long', engine: 'kernel', effect: 'reads' },

  /** The address in a frame of the event's stack, counted from the innermost; 0 past its end, and in the runtime. */
  kernel_frame: { parameters: ['long'], result: 'long', engine: 'both', effect: 'reads', aboutTask: true },
  user_frame: { parameters: ['long'], result: 'long', engine: 'both', effect: 'reads', aboutTask: true },
  /** Frame 0 of the user stack, which needs no unwinding. */
  user_pc: { parameters: [], result: 'long', ...ABOUT_STACK },
  /** The stack's "id", by which the runtime then knows it, its "count" of frames, or whether it is "unfinished". */
  kernel_stack: { parameters: ['string'], result: 'long', ...ABOUT_STACK, constant: [0] },
  user_stack: { parameters: ['string'], result: 'long', ...ABOUT_STACK, constant: [0] },
  /** So many of its frames, or all for -1, as a string: see `ROOM_FOR_FRAME`. */
  kernel_stack_text: { parameters: ['long'], result: 'string', ...ABOUT_STACK },
  user_stack_text: { parameters: ['long'], result: 'string', ...ABOUT_STACK },
  /** (style, stack as a string). It prints every frame that the runtime knows the stack to have. */
  print_kernel_stack: { parameters: ['string', 'string'], result: 'void', engine: 'runtime', effect: 'acts' },
  print_user_stack: { parameters: ['string', 'string'], result: 'void', engine: 'runtime', effect: 'acts' },
  /** A line for each frame of a user stack's string. A kernel handler gets a `STACK_TOKEN`. */
  stack_names: { parameters: ['string'], result: 'string', engine: 'both', effect: 'pure' },
  /** An address as `name+0xOFFSET/0xSIZE`, with ` [module]` if it is in one, or else as `0xADDRESS`. */
  kernel_symbol: { parameters: ['long'], result: 'string', engine: 'both', effect: 'pure' },
  /** (form, address), with a form of `SYMBOL_FORMS`. A kernel handler gets a `NAME_TOKEN`, which the runtime replaces. */
  kernel_name: { parameters: ['string', 'long'], result: 'string', engine: 'both', effect: 'pure', constant: [0] },
  /** (form, pid, time, address), likewise: what the address meant to the process then, or with a time of 0, last meant. */
  user_name: {
    parameters: ['string', 'long', 'long', 'long'],
    result: 'string',
    engine: 'both',
    effect: 'pure',
    constant: [0],
  },

  /** 1 once someone has asked for the probes' hits. */
  counts_hits: { parameters: [], result: 'long', engine: 'kernel', effect: 'reads' },
  /** Counts a hit of the probe, whose time runs until the handler ends. */
  hit: { parameters: [], result: 'void', engine: 'kernel', effect: 'acts' },

  /** Ends the run, with an exit status, once the handler is done. */
  exit: { parameters: ['long'], result: 'void', engine: 'both', effect: 'acts' },
  warn: { parameters: ['string'], result: 'void', engine: 'runtime', effect: 'acts' },
  system: { parameters: ['string'], result: 'void', engine: 'runtime', effect: 'acts' },
  switch_file: { parameters: [], result: 'void', engine: 'runtime', effect: 'acts' },

  /** `$value`, in a `read`, `write` or `input` handler. It can grow past a string's length, but reads as a string. */
  value: { parameters: [], result: 'string', engine: 'runtime', effect: 'reads' },
  set_value: { parameters: ['string'], result: 'void', engine: 'runtime', effect: 'acts' },
  append_value: { parameters: ['string'], result: 'void', engine: 'runtime', effect: 'acts' },
} satisfies Record<string, Intrinsic>;

export type IntrinsicName = keyof typeof intrinsics;

export const INTRINSICS: Record<IntrinsicName, Intrinsic> = intrinsics;
