// eBPF programs.
import { cString, failedWith, SystemCallError } from '../libc/libc.ts';
import { withSignalsBlocked } from '../libc/signal-mask.ts';
import { Attributes, bpf, readObjectInfo } from './bpf.ts';

export const PROGRAM_TYPES = { kprobe: 2, perfEvent: 7, rawTracepoint: 17, tracing: 26 } as const;
export const ATTACH_TYPES = { fentry: 24, fexit: 25, perfEvent: 41, kprobeMulti: 42, uprobeMulti: 48 } as const;

/** The kernel lets only programs with a GPL-compatible licence call its tracing helpers. */
const LICENCE = cString('Dual BSD/GPL');
const FUNCTION_INFO_SIZE = 8;
const LOG_SIZE = 2 ** 24 - 1;

/** What the kernel must know, when it loads a program, about where it will be attached. */
export interface ProgramKind {
  type: number;
  attachType?: number;
  /** The function to trace: a type in the kernel's BTF, or in that of a module. */
  traced?: { btfId: number; btfFd?: number };
}

export interface ProgramCode {
  name: string;
  instructions: Uint8Array;
  functions?: { btfFd: number; list: { instruction: number; btfId: number }[] };
}

/** The kernel refused to load a program. Carries the verifier's log. */
export class ProgramRefused extends Error {
  constructor(
    readonly code: string,
    readonly log: string,
  ) {
    super(`the kernel refused the program with ${code}`);
  }
}

/** Gives the program's descriptor. Logging slows the verifier, so it is asked for only after a failure. */
export function loadProgram(code: ProgramCode, kind: ProgramKind): number {
  const request = new Attributes()
    .u32(0, kind.type)
    .u32(4, code.instructions.length / 8)
    .pointer(8, code.instructions)
    .pointer(16, LICENCE)
    .name(48, code.name)
    .u32(68, kind.attachType ?? 0)
    .u32(108, kind.traced?.btfId ?? 0)
    .u32(112, kind.traced?.btfFd ?? 0);
  if (code.functions) {
    const { btfFd, list } = code.functions;
    const info = Uint32Array.from(list.flatMap(({ instruction, btfId }) => [instruction, btfId]));
    request.u32(72, btfFd).u32(76, FUNCTION_INFO_SIZE).pointer(80, new Uint8Array(info.buffer)).u32(88, list.length);
  }
  try {
    return verifyAndLoad(request);
  } catch (error) {
    if (!(error instanceof SystemCallError)) throw error;
    const log = Buffer.alloc(LOG_SIZE);
    try {
      return verifyAndLoad(request.u32(24, 1).u32(28, log.length).pointer(32, log));
    } catch {
      throw new ProgramRefused(error.code, log.toString('latin1', 0, log.indexOf(0)));
    }
  }
}

/** A signal aborts the verifier, so signals are blocked. A stop (Ctrl-Z) cannot be, and the load is then repeated. */
function verifyAndLoad(request: Attributes): number {
  try {
    return withSignalsBlocked(() => bpf('programLoad', request));
  } catch (error) {
    if (failedWith(error, 'EAGAIN')) return verifyAndLoad(request);
    throw error;
  }
}

/** Runs a raw tracepoint program once, on this thread. */
export function runProgram(fd: number): void {
  bpf('programTestRun', new Attributes().u32(0, fd));
}

export interface ProgramStatistics {
  /** These two grow only while statistics are enabled. */
  nanoseconds: number;
  runs: number;
  /** The events for which the kernel did not run the program, because it was already running on that CPU. */
  misses: number;
}

export function programStatistics(fd: number): ProgramStatistics {
  const info = Buffer.alloc(216);
  readObjectInfo(fd, info);
  const word = (offset: number): number => Number(info.readBigUInt64LE(offset));
  return { nanoseconds: word(192), runs: word(200), misses: word(208) };
}

/** Enables eBPF run-time statistics for as long as the returned descriptor is open. Undefined if the kernel refuses. */
export function tryTimingPrograms(): number | undefined {
  try {
    return bpf('enableStatistics', new Attributes());
  } catch (error) {
    if (error instanceof SystemCallError) return undefined;
    throw error;
  }
}
