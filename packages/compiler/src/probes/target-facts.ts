// The compiler's view of its target. It keeps a record of what was used, which is what a host then has to match.
import { Btf } from '@tapline/debuginfo';
import { Elf, isElf } from '@tapline/debuginfo/elf';
import type { Architecture, Target, TargetFile, TargetQuery, TargetRequirements } from '@tapline/module';
import { CompileError } from '../diagnostics/index.ts';
import { inferredConfig } from './inferred-config.ts';
import { Unavailable } from './provider.ts';

export interface Binary {
  /** Absolute, on the target. */
  path: string;
  elf: Elf;
}

/** What a build had to guess or leave out, for a warning. */
export interface TargetWarning {
  message: string;
  hint: string;
}

/** A kernel's BTF with its indexes takes some 10 MB, and a module's far less. */
const MOST_CACHED = 64;
const MOST_CACHED_KERNELS = 8;

/** Parsed files outlive a build, so that a server's workers stay warm. The least recently used go first. */
class ParsedFiles<T> {
  private readonly byDigest = new Map<string, T>();

  constructor(private readonly capacity: number) {}

  get(digest: string, parse: () => T): T {
    const parsed = this.byDigest.get(digest) ?? parse();
    this.byDigest.delete(digest);
    this.byDigest.set(digest, parsed);
    const [oldest] = this.byDigest.keys();
    if (oldest !== undefined && this.byDigest.size > this.capacity) this.byDigest.delete(oldest);
    return parsed;
  }
}

const kernels = new ParsedFiles<{ btf: Btf; modules: ParsedFiles<Btf> }>(MOST_CACHED_KERNELS);

const lists = new ParsedFiles<string>(MOST_CACHED_KERNELS);

const decode = (file: TargetFile): string =>
  Buffer.from(file.bytes.buffer, file.bytes.byteOffset, file.bytes.length).toString('latin1');

/** The kernel spells a module's dashes as underscores. One in a wildcard's brackets makes a range. */
export const moduleNamed = (written: string): string => written.replace(/-(?![^[]*\])/g, '_');

const KERNEL_BTF: TargetQuery = { kind: 'btf', module: 'vmlinux' };

const configGuessed = (release: string, name: string, guess: string): TargetWarning => ({
  message: `the configuration of kernel ${release} cannot be read, so ${name} is taken to be ${guess || 'unset'}`,
  hint: `make /boot/config-${release} readable on the target; in a container, mount /boot`,
});

export class TargetFacts {
  readonly release: string;
  readonly architecture: Architecture;
  private readonly files = new Map<string, TargetFile | undefined>();
  private readonly texts = new Map<string, string | undefined>();
  private readonly btfDigests = new Map<string, string>();
  private readonly binaries = new Map<string, Binary & { digest: string }>();
  private readonly warnings = new Map<string, TargetWarning>();

  /** A debug file says where breakpoints go, in anyone's program. So `stapusr` is held to those that root installed. */
  constructor(
    private readonly target: Target,
    readonly believesAnyDebugFile: boolean,
  ) {
    this.release = target.release;
    this.architecture = target.architecture;
  }

  /** Asks each question once. */
  read(query: TargetQuery): TargetFile | undefined {
    const key = JSON.stringify(query);
    if (!this.files.has(key)) this.files.set(key, this.target.read(query));
    return this.files.get(key);
  }

  /** The kernel's own types and functions. */
  btf(): Btf {
    return this.kernel().btf;
  }

  /** Undefined for a module that the kernel lacks, or has built in. */
  moduleBtf(module: string): Btf | undefined {
    const file = this.read({ kind: 'btf', module });
    if (!file) return undefined;
    const { btf, modules } = this.kernel();
    return modules.get(file.digest, () => new Btf(file.bytes, btf));
  }

  /** Ties the module being built to a kernel module's BTF, once something in it depends on that. */
  relyOnModule(module: string): void {
    const file = this.read({ kind: 'btf', module });
    if (file) this.btfDigests.set(module, file.digest);
  }

  /** The kernel modules that have BTF. */
  modules(): string[] {
    return this.text('modules')?.split('\n').filter(Boolean) ?? [];
  }

  /** The value of a `CONFIG_` option: "" when it is not set, and undefined when that is unknown. */
  config(name: string): string | undefined {
    const config = this.text('config');
    if (config === undefined) return inferredConfig(name, () => this.read(KERNEL_BTF) && this.btf());
    const start = config.indexOf(`\n${name}=`);
    if (start < 0) return '';
    const value = config.slice(start + name.length + 2, config.indexOf('\n', start + 1));
    return value.replace(/^"(.*)"$/, '$1');
  }

  /** As `config`, for an answer that shows in a script's results: a guess comes with a warning. */
  configOr(name: string, guess: string): string {
    const value = this.config(name);
    if (value === undefined) this.warnings.set(name, configGuessed(this.release, name, guess));
    return value || guess;
  }

  warn(message: string, hint: string): void {
    this.warnings.set(message, { message, hint });
  }

  /** Those since the last time. */
  takeWarnings(): TargetWarning[] {
    const warnings = [...this.warnings.values()];
    this.warnings.clear();
    return warnings;
  }

  /** One of the target's lists, with a newline before and after each line. */
  text(kind: 'config' | 'modules' | 'functions' | 'sources'): string | undefined {
    if (!this.texts.has(kind)) {
      const file = this.read({ kind });
      this.texts.set(kind, file && lists.get(file.digest, () => `\n${decode(file)}\n`));
    }
    return this.texts.get(kind);
  }

  /** A program or library, which the host must then have in the same build. */
  binary(name: string): Binary {
    const file = this.read({ kind: 'binary', path: name });
    if (!file) {
      const hint = "give its path; a bare name is looked for in PATH, and a container's files are in /proc/PID/root";
      throw new Unavailable(`cannot find the program '${name}'`, hint);
    }
    const path = file.path ?? name;
    const known = this.binaries.get(path);
    if (known) return known;
    if (!isElf(file.bytes)) {
      throw new Unavailable(`'${path}' is not an ELF file`, 'for a script, probe its interpreter');
    }
    const binary = { path, elf: new Elf(file.bytes), digest: file.digest };
    if (binary.elf.architecture !== this.architecture) {
      throw new Unavailable(`'${path}' is not built for ${this.architecture}`, "use --sysroot for the target's files");
    }
    this.binaries.set(path, binary);
    return binary;
  }

  requirements(): TargetRequirements {
    const binaries = [...this.binaries.values()].map(({ path, elf, digest }) => {
      const buildId = elf.buildId();
      return buildId === undefined ? { path, sha256: digest } : { path, buildId };
    });
    const { architecture, release } = this;
    return { architecture, release, btf: Object.fromEntries(this.btfDigests), binaries };
  }

  private kernel(): { btf: Btf; modules: ParsedFiles<Btf> } {
    const file = this.read(KERNEL_BTF);
    if (!file) {
      throw new CompileError(undefined, `kernel ${this.release} has no BTF, and this script needs the kernel's types`, {
        hint: 'use a kernel built with CONFIG_DEBUG_INFO_BTF=y, as those of current distributions are',
      });
    }
    this.btfDigests.set('vmlinux', file.digest);
    return kernels.get(file.digest, () => ({ btf: new Btf(file.bytes), modules: new ParsedFiles(MOST_CACHED) }));
  }
}
