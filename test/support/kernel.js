// Asks the kernel about eBPF directly, so that no test takes the runtime's word for it.
import { closeSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { getSystemErrorName } from 'node:util';

const BPF_SYSCALL = { x64: 321, arm64: 280 }[process.arch];
const PROG_LOAD = 5;
const GET_FD_BY_ID = { prog: 13, map: 14, link: 30 };
const RAW_TRACEPOINT = 17;

const koffi = () => createRequire(import.meta.url)('koffi');

/** For a command that gives a descriptor: closes it, and returns the name of the error, if there was one. */
function tryBpf(command, attributes) {
  const syscall = koffi().load('libc.so.6').func('long syscall(long, long, void *, long)');
  const descriptor = Number(syscall(BPF_SYSCALL, command, attributes, attributes.length));
  return descriptor < 0 ? getSystemErrorName(-koffi().errno()) : void closeSync(descriptor);
}

/** Loads a tracing program that only returns 0, and drops it. */
export function whyNoTracingPrograms() {
  const text = Buffer.alloc(24);
  text.write('b7000000000000009500000000000000', 'hex');
  text.write('GPL', 16);
  const address = koffi().address(text);
  const attributes = Buffer.alloc(48);
  attributes.writeUInt32LE(RAW_TRACEPOINT, 0);
  attributes.writeUInt32LE(2, 4);
  attributes.writeBigUInt64LE(address, 8);
  attributes.writeBigUInt64LE(address + 16n, 16);
  return tryBpf(PROG_LOAD, attributes);
}

/** The programs, maps and links that a process has open. */
export function kernelObjectsOf(pid) {
  return readdirSync(`/proc/${pid}/fdinfo`).flatMap((descriptor) =>
    [...descriptorFacts(pid, descriptor).matchAll(/^(prog|map|link)_id:\s*(\d+)/gm)].map(([, kind, id]) => ({
      kind,
      id: Number(id),
    })),
  );
}

function descriptorFacts(pid, descriptor) {
  try {
    return readFileSync(`/proc/${pid}/fdinfo/${descriptor}`, 'utf8');
  } catch (error) {
    if (error.code === 'ENOENT') return '';
    throw error;
  }
}

export function isInKernel({ kind, id }) {
  const attributes = Buffer.alloc(12);
  attributes.writeUInt32LE(id);
  const failure = tryBpf(GET_FD_BY_ID[kind], attributes);
  if (failure && failure !== 'ENOENT') throw new Error(`cannot look for ${kind} ${id}: ${failure}`);
  return !failure;
}
