// The running host, as a target to build for and to check modules against.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { release } from 'node:os';
import { join } from 'node:path';
import { isOutOfFiles, TaplineError } from '@tapline/base';
import type { Architecture, Target, TargetFile, TargetQuery } from '../target.ts';
import { findBinary } from './binaries.ts';
import { functionListFile, listFile, targetFile } from './files.ts';
import { readKernelSymbolList } from './kernel-symbol-list.ts';

const BTF_FOLDER = '/sys/kernel/btf';
export const KERNEL_BTF_PATH = `${BTF_FOLDER}/vmlinux`;
const TRACING_FOLDERS = ['/sys/kernel/tracing', '/sys/kernel/debug/tracing'];
const ARCHITECTURES: Partial<Record<string, Architecture>> = { x64: 'x86_64', arm64: 'arm64' };

function hostArchitecture(): Architecture {
  const architecture = ARCHITECTURES[process.arch];
  if (architecture) return architecture;
  throw new TaplineError(
    'unsupported-architecture',
    `this host's architecture, ${process.arch}, is not supported`,
    'Tapline probes x86_64 and arm64 hosts.',
  );
}

/** Each answer is read once, and its digest is computed only when asked for. */
export function hostTarget(): Target {
  const answers = new Map<string, TargetFile | undefined>();
  return {
    release: release(),
    architecture: hostArchitecture(),
    read(query) {
      const key = JSON.stringify(query);
      if (!answers.has(key)) answers.set(key, answer(query));
      return answers.get(key);
    },
  };
}

function answer(query: TargetQuery): TargetFile | undefined {
  switch (query.kind) {
    case 'btf':
      return /^[\w-]+$/.test(query.module) ? fileOf(readIfAble(join(BTF_FOLDER, query.module))) : undefined;
    case 'config':
      return fileOf(readIfAble(`/boot/config-${release()}`) ?? compressedConfig());
    case 'modules':
      return existsSync(BTF_FOLDER)
        ? listFile(readdirSync(BTF_FOLDER).filter((name) => name !== 'vmlinux'))
        : undefined;
    case 'functions':
      return probeableFunctions();
    case 'sources':
    case 'dwarf':
      return undefined;
    case 'binary':
      return findBinary(query.path, { environment: process.env });
  }
}

function fileOf(bytes: Uint8Array | undefined): TargetFile | undefined {
  return bytes && targetFile(bytes);
}

function readIfAble(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch (error) {
    if (isOutOfFiles(error)) throw error;
    return undefined;
  }
}

function compressedConfig(): Buffer | undefined {
  const compressed = readIfAble('/proc/config.gz');
  // A container hides a file of /proc by putting /dev/null over it.
  if (!compressed?.length) return undefined;
  const zlib = createRequire(import.meta.url)('node:zlib') as typeof import('node:zlib');
  return zlib.gunzipSync(compressed);
}

/** ftrace knows best what can be probed. Without tracefs, the kernel's text symbols stand in. */
function probeableFunctions(): TargetFile | undefined {
  for (const folder of TRACING_FOLDERS) {
    const text = readIfAble(join(folder, 'available_filter_functions'))?.toString('latin1');
    if (text)
      return functionListFile(text.split('\n').filter((line) => line && !line.startsWith('__ftrace_invalid_address')));
  }
  const symbols = readKernelSymbolList().text;
  if (!symbols) return undefined;
  const functions: string[] = [];
  for (const [, name = '', module] of symbols.matchAll(/^\w+ [tTW] (\S+)(?:\t(\[\S+\]))?$/gm)) {
    if (name.startsWith('__pfx_')) continue;
    functions.push(module ? `${name} ${module}` : name);
  }
  return functionListFile(functions);
}
