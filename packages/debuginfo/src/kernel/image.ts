// What an uncompressed kernel says about itself. It is an ELF file, or on arm64 a bare `Image`.
import { gunzipSync } from 'node:zlib';
import { TaplineError } from '@tapline/base';
import type { Architecture } from '@tapline/module';
import { readBtfSections } from '../btf/format.ts';
import { asBuffer } from '../bytes.ts';
import { Elf } from '../elf/elf.ts';
import { isElf } from '../elf/headers.ts';
import { readKallsyms } from './kallsyms.ts';

const ARM64_MAGIC_OFFSET = 56;
const ARM64_TEXT_OFFSET = 0x10000;
const BTF_START = Buffer.of(0x9f, 0xeb, 1, 0);
const FEWEST_BTF_BYTES = 100_000;
const MOST_CONFIG_BYTES = 4 * 1024 * 1024;

/** What a compiler leaves at the start of a function for ftrace, after any landing pad for indirect branches. */
const TRACE_SITES: Record<Architecture, RegExp> = {
  x86_64: /^(f30f1efa|660f1f00|0f1f40d6)?(e8|0f1f440000)/,
  arm64: /^(5f2403d5)?1f2003d51f2003d5/,
};

export function isKernelImage(bytes: Uint8Array): boolean {
  return isElf(bytes) || asBuffer(bytes).toString('latin1', ARM64_MAGIC_OFFSET, ARM64_MAGIC_OFFSET + 4) === 'ARMd';
}

export class KernelImage {
  readonly architecture: Architecture | undefined;
  private readonly bytes: Buffer;
  private readonly elf: Elf | undefined;

  constructor(bytes: Uint8Array) {
    this.bytes = asBuffer(bytes);
    this.elf = isElf(bytes) ? new Elf(bytes) : undefined;
    this.architecture = this.elf ? this.elf.architecture : 'arm64';
  }

  /** As `uname -r` prints it. */
  release(): string | undefined {
    for (const at of this.occurrences('Linux version ')) {
      const release = /^Linux version (\d\S*) \(/.exec(this.bytes.toString('latin1', at, at + 100))?.[1];
      if (release) return release;
    }
    return undefined;
  }

  /** The same bytes as the running kernel's /sys/kernel/btf/vmlinux. */
  btf(): Buffer | undefined {
    const section = this.elf?.section('.BTF');
    if (this.elf) return section && this.elf.contents(section);
    for (const at of this.occurrences(BTF_START)) {
      try {
        const { length, strings } = readBtfSections(this.bytes.subarray(at));
        // A preloaded eBPF program brings a small BTF of its own.
        if (length >= FEWEST_BTF_BYTES && strings[0] === 0) return this.bytes.subarray(at, at + length);
      } catch (error) {
        if (!(error instanceof TaplineError)) throw error;
      }
    }
    return undefined;
  }

  /** Only a kernel built with CONFIG_IKCONFIG=y holds its configuration. */
  config(): Buffer | undefined {
    const start = this.bytes.indexOf('IKCFG_ST\x1f\x8b', 0, 'latin1');
    if (start < 0) return undefined;
    const compressed = this.bytes.subarray(start + 8, this.bytes.indexOf('IKCFG_ED', start));
    try {
      return gunzipSync(compressed, { maxOutputLength: MOST_CONFIG_BYTES });
    } catch {
      return undefined;
    }
  }

  /** The functions that ftrace will offer once the kernel has booted; undefined if that cannot be told. */
  traceableFunctions(): string[] | undefined {
    const symbols = readKallsyms(this.bytes);
    const offsetOf = (name: string): number | undefined => symbols?.find((symbol) => symbol.name === name)?.offset;
    const [start, end] = [offsetOf('_stext'), offsetOf('_etext')];
    if (!symbols || !this.architecture || start === undefined || end === undefined) return undefined;
    const head = offsetOf('_text');
    const text = this.elf?.section('.text')?.offset ?? (head === undefined ? ARM64_TEXT_OFFSET : start - head);
    const traceSite = TRACE_SITES[this.architecture];
    const names = symbols
      .filter(({ type, name, offset }) => {
        if (!'tTW'.includes(type) || offset < start || offset >= end || name === '_stext') return false;
        return traceSite.test(this.bytes.toString('hex', text + offset - start, text + offset - start + 12));
      })
      .map(({ name }) => name);
    return names.length >= symbols.length / 20 ? names : undefined;
  }

  private *occurrences(wanted: string | Buffer): Generator<number> {
    for (let at = this.bytes.indexOf(wanted); at >= 0; at = this.bytes.indexOf(wanted, at + 1)) yield at;
  }
}
