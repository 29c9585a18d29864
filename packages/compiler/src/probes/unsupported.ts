// SystemTap's probe points that have no counterpart here, each with what to use in its place.
import { readable } from '../diagnostics/index.ts';
import { quote } from '../syntax/index.ts';
import { processForms } from './process/subject.ts';
import { type MatchedPoint, type ProbeProvider, Unavailable } from './provider.ts';

const each = (starts: string[], ends: string[]): string[] => starts.flatMap((start) => ends.map((end) => start + end));

const KERNEL_CODE = ['kernel', 'module(string)'];
const CALLEES = each(
  ['.function(string)'],
  [...each(['.callee(string)'], ['', '.call', '.return']), '.callees', '.callees(number)'],
);

const REFUSALS: [forms: string[], hint: string][] = [
  [
    [
      ...each(KERNEL_CODE, [
        ...each(['.statement(number)'], ['', '.absolute', '.nearest']),
        ...each(['.function(number)'], ['', '.call', '.exported', '.return', '.return.maxactive(number)']),
        ...each(['.function(string)'], ['.inline', '.label(string)', '.exported']),
        ...CALLEES,
      ]),
      'kprobe.statement(number).absolute',
    ],
    "BTF describes only a function's start and end: probe those, or a tracepoint",
  ],
  [each(['module(string).statement(string)'], ['', '.nearest']), "probe the function's start or return"],
  [processForms(each(['', '.library(string)'], CALLEES)), 'probe the functions that it calls by name'],
  [
    each(['process.data(number)', 'process.data(number).length(number)'], ['.write', '.rw']),
    "only the kernel's data can be watched: probe the functions or statements that change it",
  ],
  [
    each(['process(number).statement(number).absolute'], ['', '.return']),
    'give the address that the program was linked for, with no .absolute',
  ],
  [
    each(['netfilter.hook(string).pf(string)', 'netfilter.pf(string).hook(string)'], ['', '.priority(string)']),
    'probe an alias such as netfilter.ipv4.local_in, which watches the same packets',
  ],
];

function refusing(forms: string[], refusal: (point: MatchedPoint) => Unavailable): ProbeProvider {
  return {
    forms,
    unlisted: true,
    // No other privilege level would help.
    unprivileged: true,
    resolve(point) {
      throw refusal(point);
    },
  };
}

const noMarkers = (point: MatchedPoint): Unavailable =>
  new Unavailable(
    'Linux has had no markers since 2.6.32',
    `tracepoints took their place: probe kernel.trace(${quote(readable(point.string('mark') ?? ''))})`,
  );

export const UNSUPPORTED: ProbeProvider[] = [
  refusing(['kernel.mark(string)', 'kernel.mark(string).format(string)'], noMarkers),
  ...REFUSALS.map(([forms, hint]) =>
    refusing(forms, ({ text }) => new Unavailable(`'${text}' is not supported`, hint)),
  ),
];

const ABSENT_ALIASES: [names: RegExp, instead: string][] = [
  [/^(nfsd|sunrpc|scsi)\./, `probe the tracepoints that -L 'kernel.trace("$1:*")' lists`],
  [/^tty\./, `probe the functions that -L 'kernel.function("tty_*")' lists`],
  [/^generic\./, `probe vfs.*, or the functions that -L 'kernel.function("generic_file_*")' lists`],
  [/^(ip|tcp|linux)mib\./, 'probe tcp.*, udp.* or netfilter.*, or read /proc/net/snmp'],
  [/^(nfs\.proc[234]\.(?:read|write|commit|rename))\b/, 'probe $1_setup and $1_done'],
  [/^vfs\.__\w+/, "probe vfs.add_to_page_cache, or the kernel's function by its name"],
  [/^stap(run|io)?\./, "it probes SystemTap's own programs"],
  [/^java\b/, 'probe the markers of the virtual machine, in libjvm.so'],
  [/^debuginfod\./, 'probe process("PATH"), with --download-debuginfo'],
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
