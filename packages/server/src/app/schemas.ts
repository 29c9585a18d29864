// The shape of everything that a client sends, and of the answers. The OpenAPI description is made from these.
import { Type, type TObject, type TProperties, type TSchema, type TUnsafe } from '@sinclair/typebox';
import type { CompileOptions, CompileRequest } from '@tapline/compiler';
import { PRIVILEGES } from '@tapline/module';
import { MODULE_NAME } from '../protocol/messages.ts';

const Optional = Type.Optional.bind(Type);

function strict<Properties extends TProperties>(properties: Properties): TObject<Properties> {
  return Type.Object(properties, { additionalProperties: false });
}

function oneOf<Value extends string | number>(...values: Value[]): TUnsafe<Value> {
  return Type.Unsafe<Value>({ type: typeof values[0] === 'number' ? 'integer' : 'string', enum: values });
}

const flag = Optional(Type.Boolean());
const text = Type.String({ maxLength: 4096 });
const byteString = Type.String({
  pattern: '^[\\x00-\\xff]*$',
  description: 'One character, 0 to 255, for each byte',
});
const sourceFile = strict({ name: text, text: byteString });
const moduleName = Type.String({ pattern: MODULE_NAME.source, description: 'As -m gives it' });
const digest = Type.String({ pattern: '^[0-9a-f]{64}$' });
const architecture = oneOf('x86_64', 'arm64');
const release = Type.String({ pattern: '^\\w[\\w.+~^#=,@:-]*$', maxLength: 64 });

// An option that the compiler gains has to be added here, or the types do not check.
const compileOptions = {
  moduleName: Optional(moduleName),
  lastPass: Optional(oneOf(1, 2, 3, 4)),
  defines: Optional(Type.Object({}, { additionalProperties: text })),
  guru: flag,
  unoptimised: flag,
  warnings: Optional(oneOf('show', 'hide', 'fail')),
  privilege: Optional(oneOf(...PRIVILEGES)),
  compatible: Optional(text),
  suppressHandlerErrors: flag,
  skipBadVariables: flag,
  hideUnreadGlobals: flag,
  wholeStatistics: flag,
  list: Optional(oneOf('probes', 'variables', 'probe-types', 'aliases', 'functions')),
  notes: Optional(Type.Array(text)),
  targetProgram: Optional(text),
} satisfies Record<keyof CompileOptions, TSchema>;

const compileRequest = {
  script: sourceFile,
  extraScripts: Optional(Type.Array(sourceFile)),
  libraries: Optional(Type.Array(sourceFile)),
  arguments: Optional(Type.Array(byteString)),
  options: Optional(strict(compileOptions)),
} satisfies Record<keyof CompileRequest, TSchema>;

const buildOrder = {
  request: strict(compileRequest),
  target: Optional(
    strict({
      release: Optional(release),
      architecture: Optional(architecture),
      kernel: Optional(oneOf('client', 'server')),
      btf: Optional(digest),
    }),
  ),
  cache: Optional(oneOf('use', 'refresh', 'off')),
  user: Optional(text),
};

export const buildMessage = strict({ type: oneOf('build'), ...buildOrder });

export const descriptionMessage = strict({
  type: oneOf('description'),
  file: Optional(
    strict({
      digest,
      size: Type.Integer({ minimum: 0 }),
      path: Optional(text),
    }),
  ),
});

const inlineFile = strict({
  query: Type.Object({ kind: text }, { additionalProperties: text }),
  content: Type.String({ description: 'Base64' }),
  path: Optional(text),
});

export const buildBody = strict({ ...buildOrder, files: Optional(Type.Array(inlineFile)) });

export const buildQuery = strict({
  name: Optional(moduleName),
  privilege: compileOptions.privilege,
  release: Optional(release),
  architecture: Optional(architecture),
  argument: Optional(Type.Array(text, { description: "The script's arguments, in order" })),
});

export const serverInfo = Type.Object({
  protocol: Type.Integer(),
  version: Type.String(),
  instance: Type.String(),
  nickname: Type.String(),
  host: Type.String(),
  release: Optional(release),
  architecture: Optional(architecture),
});

export const health = Type.Object({ status: oneOf('ok', 'stopping') });

export const refusal = Type.Object({
  code: Type.String(),
  message: Type.String(),
  remedy: Optional(Type.String()),
  diagnostics: Optional(Type.Array(Type.Object({}, { additionalProperties: true }))),
});
