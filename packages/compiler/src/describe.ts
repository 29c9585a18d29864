// What a module says about how it was made.
import { type ModuleDescription, sha256 } from '@tapline/module';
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

export function describeModule({ script, options = {} }: CompileRequest, library: Library): ModuleDescription {
  const scriptDigest = sha256(Buffer.from(script.text, 'latin1'));
  const points = library.scripts.flatMap(({ file }) =>
    file.definitions.flatMap((definition) => (definition.kind === 'probe' ? definition.points : [])),
  );
  return {
    name: options.moduleName ?? `tapline_${scriptDigest.slice(0, 16)}`,
    privilege: options.privilege ?? 'stapdev',
    scriptDigest,
    options: spelt(options),
    probes: points.map((point) => readable(printProbePoint(point))),
  };
}
