// A module's kernel part, as plain data: what to create, load and attach, and how to read what comes back.
import type { KernelHook } from '../ir/hooks.ts';
import type { Counter, Position } from '../ir/program.ts';
import type { StackMaps } from './stacks.ts';

export interface KernelImage {
  maps: MapSpec[];
  /** The index in `maps` of the control block (see `CONTROL`), and of the ring buffer. */
  controlMap: number;
  ringMap: number;
  /** Only if a handler takes a stack. */
  stacks?: StackMaps;
  programs: ProgramSpec[];
  /** Describes the programs' functions to the verifier. Empty when no program has more than one. */
  btf: Uint8Array;
  /** One item for each of the program's globals. */
  storage: Storage[];
  messages: MessageSpec[];
  /** The positions that message headers and instructions refer to, counted from 1. */
  positions: Position[];
  /** It takes user stacks or names user addresses, so the runtime must know what each process has mapped. */
  followsProcesses?: boolean;
  /** A string that its handlers make can hold a `NAME_TOKEN`. */
  keepsNames?: boolean;
  /** The hash map in which uprobe programs look up their site, when their cookie has `SHARED_EVENT` set. */
  siteTable?: number;
  /** A handler asks whether its task descends from the target, so the runtime should mark those that do. */
  testsFamily?: boolean;
  /** The script's probe points that have optional attachments and no `?`, as they were written. */
  points?: string[];
}

export interface MapSpec {
  name: string;
  type: 'array' | 'hash' | 'percpuArray' | 'percpuHash' | 'ringBuffer' | 'perfEventArray';
  keySize: number;
  valueSize: number;
  /** For a ring buffer, its default size in bytes. */
  entries: number;
  /** `entries` is to be multiplied by the number of possible CPUs. */
  entriesPerCpu?: boolean;
  mappable?: boolean;
  /** Nothing may change it once it has its contents, as the verifier demands of a format. */
  frozen?: boolean;
  /** The start of the first entry of an array; the rest of it is zero. */
  contents?: Uint8Array;
  /** What a perf event array holds: these for the first CPU, then for the next, and so on. */
  counters?: Counter[];
}

export interface ProgramSpec {
  name: string;
  /** An `ld_imm64` of a map (source register 1) or of its value (2) holds an index in `maps`, not a descriptor. */
  instructions: Uint8Array;
  /** `struct bpf_func_info` for each function; empty when there is only one. */
  functions: { instruction: number; btfId: number }[];
  /** From which instruction on the code belongs to which position; 0 stands for none. */
  lines: { instruction: number; position: number }[];
  /**
   * All hooks are of one kind, which decides the program's type. With none, it is a raw tracepoint program that the
   * runtime calls through BPF_PROG_TEST_RUN.
   */
  attachments: Attachment[];
  /**
   * How the program learns which attachment fired, if it needs to: from the attachment's cookie, or from the
   * immediate of one instruction, which is set in a copy of the program for each attachment. Either holds `site`.
   */
  siteFrom?: 'cookie' | { instruction: number };
  /** The handler in the module's IR that this program stands in for, when a hook of the runtime's fires it. */
  handler?: number;
  /**
   * The entry of a per-CPU array that holds its `HITS`, and their name if the attachments do not give it. Bookkeeping
   * has none, and nor has an older module.
   */
  hits?: { map: number; entry: number; probePoint?: string };
}

export interface Attachment {
  hook: KernelHook;
  site: number;
  optional: boolean;
  /** The probe point, for messages. */
  probePoint: string;
  /** An index in `points`, under which it is reported if the kernel refuses it. */
  point?: number;
}

/**
 * Where a global lives. A long takes 8 bytes. A string is padded with zeros to its size. See `layout.ts` for entries
 * and statistics.
 */
export type Storage =
  /** No kernel handler uses it, or it is `perHandler`. */
  | { kind: 'runtime' }
  /** A scalar in the control block. If the kernel only ever adds to it, the runtime writes by adding a difference. */
  | { kind: 'cell'; offset: number; size: number; kernelOnlyAdds: boolean }
  /** An array in a hash map that both engines read and write. With `holdsCounts`, entries of one name add up. */
  | {
      kind: 'shared';
      map: number;
      keySizes: number[];
      valueSize: number;
      kernelOnlyAdds: boolean;
      holdsCounts?: boolean;
    }
  /**
   * A global that the kernel adds to and never reads. The runtime holds its value, and the kernel collects what is
   * new in the per-CPU map that `CONTROL.bank` picks: a hash of entries, or for a scalar an array of one bare value.
   */
  | { kind: 'banked'; maps: [number, number]; keySizes: number[]; valueSize: number };

/**
 * A record in the ring buffer is one or more messages, each a multiple of 8 bytes:
 *
 *   u32 index in `messages` | u32 position of the call, or 0 | fields...
 */
export type MessageSpec =
  /** Call a function of the module's IR with the fields as its arguments. If it fails, so did the kernel's handler. */
  | { kind: 'call'; function: number; fields: FieldSpec[] }
  /** The handler ended in an error with this text. */
  | { kind: 'error'; text: string }
  /** Print the histogram of the statistic that follows, laid out as that of this global. */
  | { kind: 'histogram'; global: number }
  /** Nothing follows: look at the control block. */
  | { kind: 'wake' };

export type FieldSpec =
  | { type: 'long' }
  /** Padded with zeros to `size`. */
  | { type: 'string'; size: number }
  /** A u64 length, that many bytes, and padding to a multiple of 8. It arrives as a string, and may hold NULs. */
  | { type: 'bytes' };
