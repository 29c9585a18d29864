// Modules assembled by hand, to reach ways of attaching and failing that no script can ask for.
import { ownSigner, packModule } from '@tapline/module';
import { CONTROL, SETTINGS } from '@tapline/module/image';

const CONTROL_MAP = 0;
const RING_MAP = 1;

function instruction(opcode, destination = 0, source = 0, offset = 0, immediate = 0) {
  const bytes = Buffer.alloc(8);
  bytes.writeUInt8(opcode);
  bytes.writeUInt8(destination | (source << 4), 1);
  bytes.writeInt16LE(offset, 2);
  bytes.writeInt32LE(immediate, 4);
  return bytes;
}

const mapAddress = (register, map) => [instruction(0x18, register, 1, 0, map), instruction(0)];
const valueAddress = (register, map) => [instruction(0x18, register, 2, 0, map), instruction(0)];
const move = (register, value) => instruction(0xb7, register, 0, 0, value);
const copy = (register, source) => instruction(0xbf, register, source);
const load = (register, base, offset) => instruction(0x79, register, base, offset);
const store = (base, offset, source) => instruction(0x7b, base, source, offset);
const call = (helper) => instruction(0x85, 0, 0, 0, helper);
const leave = [move(0, 0), instruction(0x95)];

/** if (running && pid() == target()) { body }, with the site in r7 and the control block in r6. */
function handler(siteFrom, body) {
  const site = siteFrom === 'cookie' ? [call(174), copy(7, 0)] : [move(7, 1)];
  return Buffer.concat([
    ...site,
    ...valueAddress(6, CONTROL_MAP),
    load(1, 6, CONTROL.running),
    instruction(0x15, 1, 0, 4 + body.length, 0),
    call(14),
    instruction(0x77, 0, 0, 0, 32),
    load(1, 6, SETTINGS.target),
    instruction(0x5d, 0, 1, body.length),
    ...body,
    ...leave,
  ]);
}

export const BODIES = {
  /** total += site */
  count: [instruction(0xdb, 6, 7, CONTROL.cells)],
  /** total = 10 * total + site, which spells out the order in which programs ran. */
  appendDigit: [
    load(1, 6, CONTROL.cells),
    instruction(0x27, 1, 0, 0, 10),
    instruction(0x0f, 1, 7),
    store(6, CONTROL.cells, 1),
  ],
  /** println(++total), through the ring buffer. */
  print: [
    instruction(0xdb, 6, 7, CONTROL.cells),
    load(1, 6, CONTROL.cells),
    store(10, -8, 1),
    instruction(0x7a, 10, 0, -16, 0),
    ...mapAddress(1, RING_MAP),
    copy(2, 10),
    instruction(0x07, 2, 0, 0, -16),
    move(3, 16),
    move(4, 0),
    call(130),
    instruction(0x15, 0, 0, 1, 0),
    instruction(0xdb, 6, 7, CONTROL.lost),
  ],
  /** Reads past the end of the control block. */
  stray: [load(1, 6, 30_000)],
};

/** Each attachment adds its `site` to the total; with no `siteFrom`, it adds 1. */
export function program(attachments, { siteFrom = undefined, body = BODIES.count } = {}) {
  return {
    name: 'tapl_test',
    instructions: handler(siteFrom, body),
    functions: [],
    lines: [{ instruction: 0, position: 1 }],
    siteFrom: siteFrom === 'instruction' ? { instruction: 0 } : siteFrom,
    attachments: attachments.map(({ hook, site = 1, optional = false }) => ({
      hook,
      site,
      optional,
      probePoint: 'test.point',
    })),
  };
}

/** Three programs at one place. If each runs once, and in order, the total is 123. */
export const threeInOrder = (hook) =>
  [1, 2, 3].map((site) => program([{ hook, site }], { siteFrom: 'instruction', body: BODIES.appendDigit }));

const at = { file: 'test.stp', line: 3, column: 7 };
const println = (...parts) => ({ op: 'print', parts: [...parts, '\n'] });
const decimal = (value) => ({ specifier: 'd', flags: '', value });

/** Its end probe prints "total N". */
export function assemble(programs, userFolder, ringSize = 1 << 20) {
  const total = { name: 'total', type: 'long', keys: [], capacity: 1, settable: true };
  const end = {
    sites: [{ hook: { kind: 'end', order: 0n }, optional: false, facts: { pp: 'end', pn: 'end' } }],
    locals: [],
    body: [println('total ', decimal({ op: 'global', index: 0, keys: [] }))],
    actionBudget: 1000,
    at,
  };
  const printer = {
    name: 'printer',
    parameterCount: 1,
    locals: [{ name: 'value', type: 'long' }],
    body: [println(decimal({ op: 'local', index: 0 }))],
    result: 'void',
    recursive: false,
    cost: 0,
  };
  const contents = {
    description: { name: 'test', privilege: 'stapdev', scriptDigest: '', options: [], probes: ['test.point'] },
    program: {
      globals: [total],
      functions: [printer],
      handlers: [end],
      tables: [],
      limits: { maxStringLength: 512, maxNesting: 10, maxErrors: 0, maxSkipped: 100, suppressHandlerErrors: false },
    },
    kernel: {
      maps: [
        { name: 'tapl_control', type: 'array', keySize: 4, valueSize: CONTROL.cells + 8, entries: 1, mappable: true },
        { name: 'tapl_ring', type: 'ringBuffer', keySize: 0, valueSize: 0, entries: ringSize },
      ],
      controlMap: CONTROL_MAP,
      ringMap: RING_MAP,
      programs,
      btf: new Uint8Array(),
      storage: [{ kind: 'cell', offset: CONTROL.cells, size: 8, kernelOnlyAdds: true }],
      messages: [{ kind: 'call', function: 0, fields: [{ type: 'long' }] }],
      positions: [at],
    },
  };
  return packModule(contents, ownSigner(userFolder));
}
