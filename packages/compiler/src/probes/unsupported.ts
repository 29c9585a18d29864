// SystemTap's probe points that have no counterpart here, each with what to use in its place.
import { processForms } from './process/subject.ts';
import { type ProbeProvider, Unavailable } from './provider.ts';

const ofKernelAndModules = (...forms: string[]): string[] =>
  ['kernel', 'module(string)'].flatMap((owner) => forms.map((form) => `${owner}.${form}`));

const REFUSALS: [forms: string[], hint: string][] = [
  [
    ofKernelAndModules(
      ...['statement(number)', 'statement(number).absolute'],
      ...['inline', 'label(string)', 'callee(string)', 'callees', 'callees(number)', 'exported'].map(
        (suffix) => `function(string).${suffix}`,
      ),
      'function(number)',
    ),
    "BTF describes only a function's start and end: probe those, or a tracepoint",
  ],
  [
    ['module(string).statement(string)', 'module(string).statement(string).nearest'],
    "probe the function's start or return",
  ],
  [
    processForms([
      '.function(string).callee(string)',
      '.function(string).callees',
      '.function(string).callees(number)',
    ]),
    'probe the functions that it calls by name',
  ],
  [
    ['', '.length(number)'].flatMap((length) =>
      ['write', 'rw'].map((access) => `process.data(number)${length}.${access}`),
    ),
    "only the kernel's data can be watched: probe the functions or statements that change it",
  ],
  [
    ['process(number).statement(number).absolute'],
    'give the address that the program was linked for, with no .absolute',
  ],
];

export const UNSUPPORTED: ProbeProvider[] = REFUSALS.map(([forms, hint]) => ({
  forms,
  unlisted: true,
  resolve({ text }) {
    throw new Unavailable(`'${text}' is not supported`, hint);
  },
}));

const ABSENT_ALIASES: [names: RegExp, instead: string][] = [
  [/^(nfsd|sunrpc|scsi)\./, `probe the tracepoints that -L 'kernel.trace("$1:*")' lists`],
  [/^tty\./, `probe the functions that -L 'kernel.function("tty_*")' lists`],
  [/^generic\./, `probe vfs.*, or the functions that -L 'kernel.function("generic_file_*")' lists`],
  [/^(ip|tcp|linux)mib\./, 'probe tcp.*, udp.* or netfilter.*, or read /proc/net/snmp'],
  [/^(nfs\.proc[234]\.(?:read|write|commit|rename))\b/, 'probe $1_setup and $1_done'],
  [/^vfs\.__\w+/, "probe vfs.add_to_page_cache, or the kernel's function by its name"],
  [/^stap(run|io)?\./, "it probes SystemTap's own programs"],
  [/^python[23]?\./, 'probe the interpreter\'s markers, as in process("python3").mark("function__entry")'],
  [
    /^(ioscheduler_trace\.elv_abort_request|vfs\.(block_sync_page|buffer_migrate_page))\b/,
    'what it probed has left the kernel',
  ],
];

/** For one of SystemTap's aliases that the library lacks. "Did you mean" would offer one that probes something else. */
export function absentAliasHint(name: string): string | undefined {
  for (const [names, instead] of ABSENT_ALIASES) {
    const [family] = names.exec(name) ?? [];
    if (family) return `Tapline does not have this alias of SystemTap's: ${family.replace(names, instead)}`;
  }
  return undefined;
}
