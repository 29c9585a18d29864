import { asByteString, TaplineError } from '@tapline/base';
import { usageError } from '@tapline/base/cli';
import { readLibraries } from '@tapline/build/libraries';
import type { CompileRequest, Diagnostic } from '@tapline/compiler';
import { decodeSource } from '@tapline/compiler/decode';
import { renderDiagnostic } from '@tapline/compiler/diagnostics';
import { buildSigned } from '../build.ts';
import { UNNAMED_SCRIPT } from '../script/read.ts';
import { defaultSettings, type Settings } from '../settings.ts';
import { targetOf } from '../target.ts';
import { checkOptions, setAs } from './options.ts';
import type * as Api from './tapline.js';

export class ScriptError extends TaplineError implements Api.ScriptError {
  constructor(
    message: string,
    readonly diagnostics: Api.Diagnostic[],
  ) {
    super('script-failed', message, 'Correct the script: each diagnostic says where.');
  }
}

export const compile: typeof Api.compile = async (script, options = {}) => {
  if (typeof script !== 'string' && !(script instanceof Uint8Array)) {
    throw usageError('the script is neither a string nor a Uint8Array', "Give the script's text.");
  }
  const settings = settingsFor(options);
  const target = await targetOf(settings);
  const request: CompileRequest = {
    script: { name: options.fileName ?? UNNAMED_SCRIPT, text: decodeSource(Buffer.from(script)) },
    libraries: readLibraries(options.libraries?.map(String) ?? [], target),
    arguments: options.arguments?.map((argument) => asByteString(String(argument))),
    options: settings.compile,
  };
  const built = await buildSigned(settings, { request, target, willRun: false, note: () => undefined });
  const diagnostics = built.diagnostics.map(published);
  if (built.outcome === 'module') return { name: built.name, module: built.bytes, warnings: diagnostics };
  const message = built.diagnostics.map((diagnostic) => renderDiagnostic(diagnostic)).join('');
  throw new ScriptError(message.trimEnd(), diagnostics);
};

function settingsFor(options: Api.CompileOptions): Settings {
  checkOptions(options, {
    name: 'string',
    fileName: 'string',
    arguments: 'array',
    libraries: 'array',
    defines: 'object',
    guru: 'boolean',
    privilege: 'string',
    kernel: 'string',
    architecture: 'string',
    program: 'string',
    servers: 'array',
  });
  const settings = defaultSettings();
  settings.compile = { guru: options.guru, targetProgram: options.program };
  setAs(settings, '-m', 'name', options.name);
  setAs(settings, '--privilege', 'privilege', options.privilege);
  setAs(settings, '-r', 'kernel', options.kernel);
  setAs(settings, '-a', 'architecture', options.architecture);
  for (const [name, value] of Object.entries(options.defines ?? {}))
    setAs(settings, '-D', 'defines', `${name}=${value}`);
  for (const server of options.servers ?? []) setAs(settings, '--use-server', 'servers', server);
  return settings;
}

function published({ severity, message, at, hint }: Diagnostic): Api.Diagnostic {
  const place = at && { at: { file: at.file, line: at.line, column: at.column } };
  return { severity, message, ...place, ...(hint !== undefined && { hint }) };
}
