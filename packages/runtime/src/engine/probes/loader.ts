// Turns a program's specification into programs in the kernel.
import { closeSync } from 'node:fs';
import type { KernelImage, ProgramSpec } from '@tapline/module/image';
import { loadBtf } from '../../kernel/bpf/btf.ts';
import type { BpfMap } from '../../kernel/bpf/map.ts';
import { loadProgram, ProgramRefused, type ProgramKind } from '../../kernel/bpf/program.ts';
import { loadRefusal, lockDownRefusal } from './refusals.ts';
import { verifierError } from './verifier-report.ts';

// An instruction: u8 opcode | destination register, then source register in the high 4 bits | s16 offset | s32 immediate
const INSTRUCTION_SIZE = 8;
const IMMEDIATE = 4;
const LOAD_WIDE = 0x18;
const MAP_SOURCES = [1, 2];

export class ProgramLoader {
  private btfFd: number | undefined;

  constructor(
    private readonly image: KernelImage,
    private readonly maps: BpfMap[],
  ) {}

  /** `site` is for a program that takes its site from an instruction. */
  load(spec: ProgramSpec, kind: ProgramKind, site = 0): number {
    const instructions = this.relocated(spec);
    if (typeof spec.siteFrom === 'object') {
      instructions.writeInt32LE(site, spec.siteFrom.instruction * INSTRUCTION_SIZE + IMMEDIATE);
    }
    try {
      const functions =
        spec.functions.length > 0
          ? { btfFd: (this.btfFd ??= loadBtf(this.image.btf)), list: spec.functions }
          : undefined;
      return loadProgram({ name: spec.name, instructions, functions }, kind);
    } catch (error) {
      if (!(error instanceof ProgramRefused)) throw loadRefusal("the module's BTF", error);
      const lockDown = lockDownRefusal(error.log);
      if (lockDown) throw lockDown;
      if (/^\d+: /m.test(error.log)) throw verifierError(error, spec, this.image);
      // The verifier never reached an instruction, so the fault may lie with the function to trace.
      if (kind.traced) throw error;
      throw error.log && !['EMFILE', 'ENOMEM'].includes(error.code)
        ? verifierError(error, spec, this.image)
        : loadRefusal('the probes', error);
    }
  }

  /** Programs keep their own hold on the BTF, and it is loaded again if another needs it. */
  release(): void {
    if (this.btfFd !== undefined) closeSync(this.btfFd);
    this.btfFd = undefined;
  }

  /** A copy of the code in which each reference to a map holds its descriptor. */
  private relocated(spec: ProgramSpec): Buffer {
    const code = Buffer.from(spec.instructions);
    for (let at = 0; at < code.length; at += INSTRUCTION_SIZE) {
      if (code[at] !== LOAD_WIDE || !MAP_SOURCES.includes(code.readUInt8(at + 1) >> 4)) continue;
      const map = this.maps[code.readInt32LE(at + IMMEDIATE)];
      if (!map) throw new Error(`${spec.name} refers to a map that the module does not have`);
      code.writeInt32LE(map.fd, at + IMMEDIATE);
    }
    return code;
  }
}
