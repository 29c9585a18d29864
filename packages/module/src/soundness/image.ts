// Whether a module's kernel part agrees with itself and with the IR. Its instructions are for the kernel's verifier.
import type { JsonObject } from '@tapline/base';
import {
  bytes,
  either,
  flag,
  list,
  oneOf,
  optional,
  record,
  tagged,
  text,
  whole,
  type Check,
} from '@tapline/base/shape';
import type { KernelImage, MapSpec, MessageSpec, ProgramSpec, Storage } from '../image/image.ts';
import { CONTROL, ENTRY, statisticSize } from '../image/layout.ts';
import { SITE_TABLE } from '../image/site-table.ts';
import type { Global, Program } from '../ir/program.ts';
import { count, counter, demand, indexIn, kernelHook, position, u32 } from './values.ts';

const WORD = 8;
/** Far above a string of the greatest length, or a statistic with the most buckets. */
const size = whole(1, 2 ** 20);
const maybe = optional(flag);

const mapSpec = record({
  name: text,
  type: oneOf('array', 'hash', 'percpuArray', 'percpuHash', 'ringBuffer', 'perfEventArray'),
  keySize: u32,
  valueSize: u32,
  entries: u32,
  entriesPerCpu: maybe,
  mappable: maybe,
  frozen: maybe,
  contents: optional(bytes),
  counters: optional(list(counter)),
} satisfies Record<keyof MapSpec, Check>);

function fieldsOf({ functions, globals, handlers }: Program, maps: MapSpec[]): Record<keyof KernelImage, Check> {
  const map =
    (...types: MapSpec['type'][]): Check =>
    (index) =>
      indexIn(maps)(index) && types.includes((maps[index as number] as MapSpec).type);
  const field = tagged('type', { long: record({}), string: record({ size }), bytes: record({}) });
  const inMap = { keySizes: list(size), valueSize: size };
  return {
    maps: Array.isArray,
    controlMap: map('array'),
    ringMap: map('ringBuffer'),
    stacks: optional(
      record({
        ring: map('ringBuffer'),
        sent: map('hash'),
        tables: optional(record({ files: map('hash'), words: map('array') })),
      }),
    ),
    programs: list(
      record({
        name: text,
        instructions: bytes,
        functions: list(record({ instruction: u32, btfId: u32 })),
        lines: list(record({ instruction: count, position: count })),
        attachments: list(
          record({
            hook: kernelHook,
            site: whole(0, 2 ** 31 - 1),
            optional: flag,
            probePoint: text,
            point: optional(count),
          }),
        ),
        siteFrom: optional(either(oneOf('cookie'), record({ instruction: count }))),
        handler: optional(indexIn(handlers)),
        hits: optional(record({ map: map('percpuArray'), entry: u32, probePoint: optional(text) })),
      } satisfies Record<keyof ProgramSpec, Check>),
    ),
    btf: bytes,
    storage: list(
      tagged('kind', {
        runtime: record({}),
        cell: record({ offset: whole(CONTROL.cells), size }),
        shared: record({ map: map('hash'), ...inMap }),
        banked: record({ maps: list(map('percpuHash', 'percpuArray')), ...inMap }),
      } satisfies Record<Storage['kind'], Check>),
    ),
    messages: list(
      tagged('kind', {
        call: record({ function: indexIn(functions), fields: list(field) }),
        error: record({ text }),
        histogram: record({ global: indexIn(globals) }),
        wake: record({}),
      } satisfies Record<MessageSpec['kind'], Check>),
    ),
    positions: list(position),
    followsProcesses: maybe,
    keepsNames: maybe,
    siteTable: optional(map('hash')),
    testsFamily: maybe,
    points: optional(list(text)),
  };
}

function fitsItsRoom(storage: Storage, global: Global, { maps, controlMap }: KernelImage): boolean {
  if (storage.kind === 'runtime') return true;
  const least = global.type === 'statistic' ? statisticSize(global) : WORD;
  if (storage.kind === 'cell') {
    const isInside = storage.offset + storage.size <= (maps[controlMap]?.valueSize ?? 0);
    return isInside && storage.offset % WORD === 0 && storage.size >= least && global.keys.length === 0;
  }
  const { keySizes, valueSize } = storage;
  const keySize = keySizes.reduce((sum, each) => sum + each, 0);
  const isArray = global.keys.length > 0;
  const holdsEntries = (spec: MapSpec | undefined): boolean =>
    spec?.valueSize === valueSize && (isArray ? spec.keySize === keySize : spec.type === 'percpuArray');
  return (
    valueSize >= least + (isArray ? ENTRY.value : 0) &&
    keySizes.length === global.keys.length &&
    keySizes.every((each) => each >= WORD) &&
    (storage.kind === 'shared' ? [storage.map] : [storage.maps[0], storage.maps[1]]).every((index) =>
      holdsEntries(maps[index]),
    )
  );
}

function suitsItsFunction(message: MessageSpec, { functions }: Program): boolean {
  if (message.kind !== 'call') return true;
  const { locals = [], parameterCount } = functions[message.function] ?? {};
  const types = message.fields.map(({ type }) => (type === 'long' ? type : 'string'));
  return types.length === parameterCount && types.every((type, index) => locals[index]?.type === type);
}

function isWhole({ instructions, siteFrom }: ProgramSpec): boolean {
  const patched = typeof siteFrom === 'object' ? siteFrom.instruction : 0;
  return instructions.length % WORD === 0 && patched < instructions.length / WORD;
}

export function soundImage(part: JsonObject, program: Program): KernelImage {
  demand(list(mapSpec)(part.maps), 'a map');
  for (const [name, check] of Object.entries(fieldsOf(program, part.maps as MapSpec[]))) {
    demand(check(part[name]), `the kernel part's field "${name}"`);
  }
  const image = part as unknown as KernelImage;
  const { maps, controlMap, storage, messages, programs } = image;
  demand(maps[controlMap]?.mappable && maps[controlMap].valueSize >= CONTROL.cells, 'the control block');
  const siteTable = maps[image.siteTable ?? -1] ?? SITE_TABLE;
  demand(
    siteTable.keySize === SITE_TABLE.keySize && siteTable.valueSize === SITE_TABLE.valueSize,
    'the table of sites',
  );
  for (const { contents, valueSize } of maps) demand((contents?.length ?? 0) <= valueSize, "a map's contents");
  program.globals.forEach((global, index) =>
    demand(storage[index] && fitsItsRoom(storage[index], global, image), "a global's storage"),
  );
  for (const message of messages) demand(suitsItsFunction(message, program), 'a message');
  demand(programs.every(isWhole), 'an eBPF program');
  return image;
}
