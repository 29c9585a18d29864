// The command line of tapline-server.
import { resolve } from 'node:path';
import { TaplineError } from '@tapline/base';
import { integerValue, type Command, type Option } from '@tapline/base/cli';
import { releasesUnder } from '@tapline/build/kernels';
import { SETTINGS, withOptions, type ServerOptions, type Setting } from './server-options.ts';

/** A server as the command line describes it. */
export interface Specification extends ServerOptions {
  pid?: number;
}

export interface Invocation {
  described: Specification[];
  inTurn: Map<Setting, ServerOptions[]>;
  forAll: ServerOptions;
  configFile?: string;
  json: boolean;
  foreground: boolean;
  note: (text: string) => void;
}

export function newInvocation(note: Invocation['note']): Invocation {
  return { described: [], inTurn: new Map(), forAll: {}, json: false, foreground: false, note };
}

/** The options that the command line gives the server at this place among those that it acts on. */
export function commonOptions({ inTurn, forAll }: Invocation, place: number): ServerOptions {
  return [...inTurn.values()].reduce((options, values) => ({ ...options, ...values[place] }), forAll);
}

/** Whether it picks a server, and does not only give options. */
export function isSelective({ nickname, pid, release, architecture }: Specification): boolean {
  return [nickname, pid, release, architecture].some((part) => part !== undefined);
}

/** A second name, release or architecture begins the next server. */
function describe({ described }: Invocation, added: Specification): void {
  const current = described.at(-1);
  const name = ({ nickname, pid }: Specification): unknown => nickname ?? pid;
  const isNext =
    !current ||
    (name(current) && name(added)) ||
    (current.release && added.release) ||
    (current.architecture && added.architecture);
  described.push(isNext ? added : withOptions(described.pop() ?? {}, added));
}

function describeInstalled({ described }: Invocation): void {
  const releases = releasesUnder('/');
  if (releases.length === 0) {
    throw new TaplineError('not-configured', '-i finds no kernel in /lib/modules', 'Name a kernel with -r.');
  }
  const { includes, defines, user, nickname, pid, release } = described.at(-1) ?? {};
  if (!isSelective({ nickname, pid, release })) described.pop();
  described.push(...releases.map((release) => ({ includes, defines, user, release })));
}

function optionOf(setting: Setting): Option<Invocation> {
  return {
    ...setting,
    apply(invocation, text, spelling) {
      const options = setting.read(text, { spelling, path: resolve, note: invocation.note });
      const { inTurn, forAll } = invocation;
      if (setting.reach === 'current') describe(invocation, options);
      else if (setting.reach === 'in-turn') inTurn.set(setting, [...(inTurn.get(setting) ?? []), options]);
      else invocation.forAll = { ...forAll, ...options };
    },
  };
}

export const SERVER: Command<Invocation> = {
  name: 'tapline-server',
  usage: ['ACTION [OPTIONS]', 'certificate [show|export|renew] [OPTIONS]', 'kernels add|list|remove ...'],
  summary: 'Starts and manages the servers that compile scripts to signed modules.',
  actions: {
    start: 'start the servers that are named, or else those that are configured, or else one for any kernel',
    stop: 'stop the servers that are named, or all; builds in progress finish first',
    restart: 'stop and start them; with none running, the same as start',
    condrestart: 'restart only those that are running',
    'try-restart': 'the same as condrestart',
    'force-reload': 'stop all, read the configuration again, and start',
    status: 'show those that are running; exits with 3 when none is',
    certificate: "show, export or renew a server's certificate",
    kernels: 'manage the kernels that can be named by their release',
  },
  options: [
    ...SETTINGS.map(optionOf),
    {
      short: 'p',
      value: 'PID',
      help: 'the running server with this process id',
      apply: (invocation, text, spelling) => describe(invocation, { pid: integerValue(text, spelling, 1, 2 ** 22) }),
    },
    { short: 'i', help: 'one server for each kernel in /lib/modules', apply: describeInstalled },
    {
      short: 'c',
      value: 'FILE',
      help: 'read this global configuration after the usual ones',
      apply: (invocation, file) => (invocation.configFile = resolve(file)),
    },
    {
      long: 'foreground',
      help: 'run one server in this process, for a service manager or a container',
      apply: (invocation) => (invocation.foreground = true),
    },
    { long: 'json', help: 'print a status or a certificate as JSON', apply: (invocation) => (invocation.json = true) },
  ],
};
