// A module before it is packed and signed, and after it is verified and unpacked.
import type { KernelImage } from './image/image.ts';
import type { Program } from './ir/program.ts';
import type { Architecture } from './target.ts';

export type Privilege = 'stapusr' | 'stapsys' | 'stapdev';

/** What a host must match. A module that has no kernel part has no requirements, and runs anywhere. */
export interface TargetRequirements {
  architecture: Architecture;
  release: string;
  /** The SHA-256 of each BTF used, by module name; `vmlinux` is the kernel's own. */
  btf: Record<string, string>;
  /** A binary that has no build ID is known by its SHA-256. */
  binaries: ({ path: string; buildId: string } | { path: string; sha256: string })[];
}

export interface ModuleDescription {
  name: string;
  target?: TargetRequirements;
  privilege: Privilege;
  /** The SHA-256 of the script. */
  scriptDigest: string;
  /** The options that shaped the module, spelt as on a command line. */
  options: string[];
  /** The probe points, as the script wrote them. */
  probes: string[];
}

export interface ModuleContents {
  description: ModuleDescription;
  /** What the runtime interprets: its own handlers, and the functions that they and the kernel's messages call. */
  program: Program;
  kernel?: KernelImage;
}
