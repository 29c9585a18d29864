// What a module says about how it was made.
import { sha256 } from '@tapline/base';
import type { ModuleDescription } from '@tapline/module';
import { readable } from './diagnostics/index.ts';
import type { Library } from './library/library.ts';
import type { CompileOptions, CompileRequest } from './request.ts';
import { printProbePoint } from './syntax/index.ts';

const FLAGS = {
  guru: '-g',
  unoptimised: '-u',
  suppressHandlerErrors: '--suppress-handler-errors',
  skipBadVariables: '--skip-badvars',
  hideUnreadGlobals: '--no-global-var-display',
  wholeStatistics: '--whole-statistics',
} as const;

function spelt(options: CompileOptions): string[] {
  const defines = Object.entries(options.defines ?? {}).map(([name, value]) => `-D${name}=${value}`);
  return [
    ...defines.sort(),
    ...Object.entries(FLAGS).flatMap(([option, flag]) => (options[option as keyof typeof FLAGS] ? flag : [])),
    ...(options.compatible === undefined ? [] : [`--compatible=${options.compatible}`]),
    ...(options.notes ?? []).map((note) => `--modinfo=${note}`),
  ];
}

const digestOf = ({ script }: CompileRequest): string => sha256(Buffer.from(script.text, 'latin1'));

export const moduleNameOf = (request: CompileRequest): string =>
  request.options?.moduleName ?? `tapline_${digestOf(request).slice(0, 16)}`;

export function describeModule(request: CompileRequest, library: Library): ModuleDescription {
  const { options = {} } = request;
  const points = library.scripts.flatMap(({ file }) =>
    file.definitions.flatMap((definition) => (definition.kind === 'probe' ? definition.points : [])),
  );
  return {
    name: moduleNameOf(request),
    privilege: options.privilege ?? 'stapdev',
    scriptDigest: digestOf(request),
    options: spelt(options),
    probes: points.map((point) => readable(printProbePoint(point))),
  };
}
