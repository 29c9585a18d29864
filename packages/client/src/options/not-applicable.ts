// SystemTap's options that have nothing to act on here. They are known, so that existing wrappers keep working.
import { type Option, usageError } from '@tapline/base/cli';
import type { Settings } from '../settings.ts';

const ONE_ENGINE = 'accepted; one engine serves every runtime';
const PROLOGUES = "a function's debug information decides whether its probe goes past the prologue";
const SYMBOLS_AT_RUN_TIME = 'accepted; the runtime looks up symbols on its own host';

function ignored(
  names: Pick<Option<Settings>, 'short' | 'long' | 'value' | 'implied'>,
  reason: string,
): Option<Settings> {
  return {
    ...names,
    help: `has no effect: ${reason}`,
    apply: (settings, _value, spelling) => settings.warnings.add(`${spelling} has no effect: ${reason}`),
  };
}

export const notApplicableOptions: Option<Settings>[] = [
  { long: 'runtime', value: 'MODE', choices: ['kernel', 'bpf', 'dyninst'], help: ONE_ENGINE, apply: () => {} },
  { long: 'bpf', help: ONE_ENGINE, apply: () => {} },
  { long: 'dyninst', help: ONE_ENGINE, apply: () => {} },
  { short: 'd', value: 'MODULE', help: SYMBOLS_AT_RUN_TIME, apply: () => {} },
  { long: 'ldd', help: SYMBOLS_AT_RUN_TIME, apply: () => {} },
  { long: 'all-modules', help: SYMBOLS_AT_RUN_TIME, apply: () => {} },
  ignored({ short: 'B', value: 'NAME=VALUE' }, 'nothing is built by make'),
  ignored({ short: 'R', value: 'DIR' }, 'no C runtime is compiled into a module'),
  ignored({ long: 'save-uprobes' }, 'every kernel that has BTF has uprobes of its own'),
  ignored({ long: 'check-version' }, 'use --compatible to see how an older version reads the script'),
  ignored({ short: 'P' }, PROLOGUES),
  ignored({ long: 'prologue-searching', value: 'WHEN', implied: 'always' }, PROLOGUES),
  ...['as', 'cpu', 'nproc', 'stack', 'fsize'].map((resource) =>
    ignored({ long: `rlimit-${resource}`, value: 'NUM' }, 'a server sets the limits of its builds; here, use ulimit'),
  ),
  {
    short: 'i',
    long: 'interactive',
    help: 'refused: there is no interactive mode',
    apply() {
      throw usageError('there is no interactive mode', 'Try a script with -e SCRIPT, and list probe points with -L.');
    },
  },
];
