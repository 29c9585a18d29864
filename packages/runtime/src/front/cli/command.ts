// The options of tapline-run.
import { integerValue, usageError, type Command, type Option } from '@tapline/base/cli';
import type { RunOptions } from '../caller/options.ts';
import {
  bufferOption,
  colourOption,
  commonRunOptions,
  fileOptions,
  metricsOption,
  monitorOption,
  namespacesOption,
  RANGES,
  targetOptions,
} from './shared-options.ts';

/** Done in place of running a module. Gives the exit status. */
export type Action = (settings: Settings, operands: string[]) => Promise<number> | number;

export interface Settings {
  run: RunOptions;
  action?: { spelling: string; short?: string; long?: string; perform: Action };
  json?: boolean;
  /** `--timeout` */
  waitSeconds?: number;
}

/** An option that is an action. Its code is loaded only when it is chosen. */
function action(option: Omit<Option<Settings>, 'apply'>, load: (value: string) => Promise<Action>): Option<Settings> {
  return {
    ...option,
    apply(settings, value, spelling) {
      if (settings.action) {
        throw usageError(`${settings.action.spelling} and ${spelling} cannot be combined`, 'Give one at a time.');
      }
      settings.action = {
        spelling,
        short: option.short,
        long: option.long,
        perform: async (...args) => (await load(value))(...args),
      };
    },
  };
}

const runOptions: Option<Settings>[] = [
  ...targetOptions,
  { short: 'N', ...namespacesOption },
  {
    short: 'r',
    value: 'N:URI',
    help: 'what remote_id() and remote_uri() give',
    apply({ run }, value, spelling) {
      const [, id, uri] = /^(\d{1,9}):(.*)$/s.exec(value) ?? [];
      if (uri === undefined) throw usageError(`${spelling} does not take "${value}"`, `Write ${spelling} NUMBER:URI.`);
      run.remote = { id: Number(id), uri };
    },
  },
  { short: 'L', help: 'start the probes, and leave the run going, detached', apply: ({ run }) => (run.detach = true) },
  {
    short: 'D',
    help: 'write the file of -o in the background, and print the pid',
    apply: ({ run }) => (run.daemon = true),
  },
  { short: 'R', help: 'give the run a name that no other has', apply: ({ run }) => (run.rename = true) },
  ...commonRunOptions,
  { short: 'u', help: 'accepted; the kernel has uprobes of its own', apply: () => undefined },
];

const outputOptions: Option<Settings>[] = [
  ...fileOptions,
  { short: 'b', ...bufferOption },
  {
    short: 'T',
    value: 'MILLISECONDS',
    help: 'the longest that output waits in the buffer; by default 50',
    apply: ({ run }, time, spelling) => (run.readIntervalMs = integerValue(time, spelling, ...RANGES.readIntervalMs)),
  },
  { short: 'M', ...monitorOption },
  metricsOption,
  {
    short: 'v',
    help: 'say what is loaded, and what is left out',
    apply: ({ run }) => (run.verbosity = (run.verbosity ?? 0) + 1),
  },
  { short: 'w', help: 'hide warnings', apply: ({ run }) => (run.hideWarnings = true) },
  { short: 'C', ...colourOption },
];

const runs = (): Promise<typeof import('./runs.ts')> => import('./runs.ts');

const actionOptions: Option<Settings>[] = [
  action(
    { short: 'A', help: 'attach to the run NAME, and show all its output since it detached' },
    async () => (await runs()).attach,
  ),
  action(
    { short: 'd', help: "end and remove the detached run NAME, or with '*' all of them" },
    async () => (await runs()).remove,
  ),
  action({ long: 'list', help: 'list the runs that you can reach' }, async () => (await runs()).list),
  action({ long: 'status', help: 'describe the run NAME' }, async () => (await runs()).status),
  action(
    { long: 'read', help: 'print the procfs file FILE of the run NAME' },
    async () => (await import('./live-files.ts')).read,
  ),
  action(
    { long: 'write', help: 'write TEXT to the procfs file FILE of the run NAME' },
    async () => (await import('./live-files.ts')).write,
  ),
  action({ long: 'wait', help: 'wait for the run NAME to end, and exit as it did' }, async () => (await runs()).wait),
  {
    long: 'timeout',
    value: 'SECONDS',
    help: 'make --wait give up after this long',
    apply(settings, value, spelling) {
      settings.waitSeconds = /^\d*\.?\d+$/.test(value) ? Number(value) : NaN;
      if (settings.waitSeconds <= RANGES.seconds[1]) return;
      throw usageError(`${spelling} does not take "${value}"`, `Give a number of seconds up to ${RANGES.seconds[1]}.`);
    },
  },
  action(
    { long: 'inspect', help: 'describe MODULE, and load nothing' },
    async () => (await import('./inspect.ts')).inspect,
  ),
  {
    long: 'json',
    help: "give a run's output and messages as JSON lines, or a list, status or description as JSON",
    apply: (settings) => (settings.json = true),
  },
  action(
    { long: 'merge', help: 'join the files of bulk mode or of -S, in order' },
    async () => (await import('./merge.ts')).merge,
  ),
  action(
    {
      long: 'export-target',
      value: 'FILE',
      help: 'describe this host and any PROGRAMs in one file, for tapline -r FILE',
    },
    async (file) => {
      const { exportTarget } = await import('./export-target.ts');
      return (_settings, programs) => (exportTarget(file, programs), 0);
    },
  ),
  action(
    { long: 'serve', help: 'as root, run modules for the members of stapusr, stapsys and stapdev' },
    async () => (await import('../../holder/service.ts')).serve,
  ),
  action(
    { long: 'stdio', help: 'speak the run protocol on the standard streams, as tapline --remote needs' },
    async () => (await import('./stdio.ts')).serveStandardStreams,
  ),
];

/** Each of these functions gives the text to print. */
function signerAction(
  option: Omit<Option<Settings>, 'apply'>,
  perform: (signers: typeof import('@tapline/module/signers'), value: string, settings: Settings) => string,
): Option<Settings> {
  return action(option, async (value) => {
    const signers = await import('@tapline/module/signers');
    return (settings) => (process.stdout.write(perform(signers, value, settings)), 0);
  });
}

const signerOptions: Option<Settings>[] = [
  signerAction(
    { long: 'trust-signer', value: 'FILE', help: 'trust the signer whose certificate or public key is in a PEM file' },
    (signers, file) => signers.trustSigner(file),
  ),
  signerAction(
    {
      long: 'revoke-signer',
      value: 'SIGNER',
      help: 'revoke a signer, named by its PEM file, serial, fingerprint or name',
    },
    (signers, signer) => signers.revokeSigner(signer),
  ),
  signerAction(
    { long: 'list-signers', help: 'list the signers that are trusted or revoked' },
    (signers, _value, { json }) => signers.listSigners({ json }),
  ),
];

export const RUNTIME: Command<Settings> = {
  name: 'tapline-run',
  usage: [
    '[OPTIONS] MODULE [GLOBAL=VALUE...]',
    '[OPTIONS] -A NAME | -d NAME',
    '[--json] --list | --status NAME | --wait NAME | --inspect MODULE',
    '--read NAME FILE | --write NAME FILE TEXT',
    '--trust-signer FILE | --revoke-signer SIGNER | [--json] --list-signers',
    '--merge FILE... | --export-target FILE [PROGRAM...] | --serve | --stdio',
  ],
  summary: "Verifies a module and runs it. MODULE is a .tapl file, or the name of one in the host's module folder.",
  options: [...runOptions, ...outputOptions, ...actionOptions, ...signerOptions],
};
