// Notes which processes exec as one user. The kernel's records name no user, and /proc is silent on a process that has
// ended, so without this a short one would go both unprobed and uncounted.
import { closeSync } from 'node:fs';
import { withOpen } from '@tapline/base';
import { linkTracepoint } from '../../../kernel/bpf/link.ts';
import { BpfMap, createMap } from '../../../kernel/bpf/map.ts';
import { loadProgram, PROGRAM_TYPES } from '../../../kernel/bpf/program.ts';

const PIDS = { name: 'tapl_arrivals', type: 'hash', keySize: 4, valueSize: 4, entries: 4096 } as const;

function instruction(opcode: number, destination = 0, source = 0, offset = 0, immediate = 0): Buffer {
  const bytes = Buffer.from([opcode, destination | (source << 4), 0, 0, 0, 0, 0, 0]);
  bytes.writeInt16LE(offset, 2);
  bytes.writeInt32LE(immediate | 0, 4);
  return bytes;
}

const noteExec = (uid: number, map: number): Buffer =>
  Buffer.concat([
    instruction(0x85, 0, 0, 0, 15), // r0 = get_current_uid_gid()
    instruction(0x56, 0, 0, 9, uid), // if ((u32)r0 != uid) goto out
    instruction(0x85, 0, 0, 0, 14), // r0 = get_current_pid_tgid(), whose halves are alike after an exec
    instruction(0x63, 10, 0, -4), // key = (u32)r0
    instruction(0x18, 1, 1, 0, map), // r1 = map
    instruction(0),
    instruction(0xbf, 2, 10), // r2 = &key
    instruction(0x07, 2, 0, 0, -4),
    instruction(0xbf, 3, 2), // r3 = &key
    instruction(0xb7, 4), // r4 = BPF_ANY
    instruction(0x85, 0, 0, 0, 2), // map_update_elem(r1, r2, r3, r4)
    instruction(0xb7), // out: r0 = 0
    instruction(0x95), // exit
  ]);

/** Its pids are those of the host's first namespace. */
export class Arrivals {
  private readonly pids = new BpfMap(createMap(PIDS, PIDS.entries), PIDS);
  private readonly link: number;

  constructor(uid: number) {
    try {
      const code = { name: PIDS.name, instructions: noteExec(uid, this.pids.fd) };
      const program = loadProgram(code, { type: PROGRAM_TYPES.rawTracepoint });
      this.link = withOpen(program, () => linkTracepoint(program, 'sched_process_exec'));
    } catch (error) {
      closeSync(this.pids.fd);
      throw error;
    }
  }

  has(pid: number): boolean {
    return this.pids.get(keyOf(pid)) !== undefined;
  }

  forget(pid: number): void {
    this.pids.delete(keyOf(pid));
  }

  /** Gives the descriptors to close. */
  release(): number[] {
    return [this.link, this.pids.fd];
  }
}

const keyOf = (pid: number): Uint8Array => new Uint8Array(Uint32Array.of(pid).buffer);
