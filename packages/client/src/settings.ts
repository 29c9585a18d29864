// What the options decide.
import type { TargetChoice } from '@tapline/build/kernels';
import type { CompileOptions } from '@tapline/compiler';
import type { RunOptions } from '@tapline/runtime';
import type { ServerSettings } from './options/servers.ts';
import { defaultRemoteSettings, type RemoteSettings } from './remote/options.ts';

export type Pass = 1 | 2 | 3 | 4 | 5;

export interface Settings {
  /** `-e` */
  inlineScript?: string;
  /** `-E` */
  extraScripts: string[];
  /** `--example` */
  example?: boolean;
  /** `-I` */
  libraryFolders: string[];
  lastPass: Pass;
  /** Where `-m` asks for the module to be saved. */
  moduleFile?: string;
  /** `-k` */
  keepFiles: boolean;
  suppressTimeLimits?: boolean;
  /** About the options themselves. They wait for the last option, which may be `-w`. */
  warnings: Set<string>;
  verbosity: Record<Pass, number>;
  compile: CompileOptions;
  run: RunOptions;
  /** `-F`, whose meaning depends on `-o`. */
  flightRecorder?: boolean;
  servers: ServerSettings;
  remote: RemoteSettings;
  /** `-r`, `-a`, `--sysroot` and `--sysenv` */
  targetChoice?: TargetChoice;

  /** Done in place of building a script. Gives the exit status. */
  action?: (settings: Settings, operands: string[]) => Promise<number>;
}

export function defaultSettings(): Settings {
  return {
    extraScripts: [],
    libraryFolders: [],
    lastPass: 5,
    keepFiles: false,
    warnings: new Set(),
    verbosity: { 1: 0, 2: 0, 3: 0, 4: 0, 5: 0 },
    compile: {},
    run: {},
    servers: { named: [], cache: 'use' },
    remote: defaultRemoteSettings(),
  };
}
