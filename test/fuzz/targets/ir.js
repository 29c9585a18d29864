// A module's two parts, on a line each, as a careless signer might make them. What is accepted is interpreted, with a
// host that does nothing. Nothing goes to the kernel.
import { decodeParts, encodePart } from '../../../packages/module/src/archive/part.ts';
import { OutputBuffer } from '../../../packages/runtime/src/engine/format/output-buffer.ts';
import * as engine from '../../../packages/runtime/src/engine/interpreter/index.ts';
import { linesOf, metricsOf, Names } from '../../../packages/runtime/src/engine/metrics/globals.ts';
import { startTimers } from '../../../packages/runtime/src/engine/run/timers.ts';
import { itemBytes, readItem } from '../../../packages/runtime/src/engine/stores/codec.ts';
import { mapMemoryCost } from '../../../packages/runtime/src/kernel/host/map-size.ts';
import { compiled } from '../compiling.js';
import { jsonEdits, parseLines, writeLines } from '../json-edits.js';
import { scriptsUnder, STARTS, targetForScripts } from '../scripts.js';
import { unlessRefused } from '../verdict.js';
import { scriptsIn } from '../workshop.js';

const LARGEST_SEED = 12_000;
const MOST_ACTIONS = 300;
const RECORD = Buffer.alloc(1 << 22);
const output = new OutputBuffer(() => {});

/** A script may loop for as long as it likes. */
function boundLoops(node) {
  if (typeof node !== 'object' || node === null || node instanceof Uint8Array) return;
  if ('cost' in node) node.cost = Math.max(node.cost, 1);
  if ('recursive' in node) node.recursive = true;
  if ('actionBudget' in node) node.actionBudget = Math.min(node.actionBudget, MOST_ACTIONS);
  Object.values(node).forEach(boundLoops);
}

function idleHost(stores) {
  const [zero, nothing] = [() => 0n, () => {}];
  const task = { pid: zero, tid: zero, uid: zero, gid: zero, cpu: zero, execname: () => 'fuzz' };
  return {
    output,
    stores,
    task,
    setting: zero,
    value: new engine.LiveValue(),
    warn: nothing,
    system: nothing,
    exit: nothing,
  };
}

function useKernelPart(interpreter, kernel) {
  mapMemoryCost(kernel);
  const decoder = new engine.MessageDecoder(interpreter, kernel, { onError() {} });
  kernel.messages.forEach((_, index) => {
    RECORD.writeUInt32LE(index);
    decoder.decodeRecord(RECORD, 0, 1);
  });
  interpreter.program.globals.forEach((global, index) => {
    const { size, valueSize = size } = kernel.storage[index];
    if (valueSize) itemBytes(readItem(global, RECORD.subarray(0, valueSize)), valueSize);
  });
}

function read(bytes) {
  const [programText, kernelText] = bytes.toString('latin1').split('\n');
  const { program, kernel } = decodeParts(
    Buffer.from(programText, 'latin1'),
    kernelText ? Buffer.from(kernelText, 'latin1') : undefined,
  );
  boundLoops([program.functions, program.handlers]);
  const stores = program.globals.map(engine.createMemoryStore);
  const interpreter = new engine.Interpreter(program, idleHost(stores));
  startTimers(program, 0);
  program.handlers.forEach((_, index) => unlessRefused(() => interpreter.runHandler(index)));
  if (kernel) useKernelPart(interpreter, kernel);
  return program.globals.flatMap((global, index) => {
    const reading = { global, entries: stores[index].entries(), isTotal: false, isWhole: true };
    return [...linesOf(metricsOf(reading, new Names(new Set())), reading.entries)];
  });
}

export default function ir(workshop) {
  const target = targetForScripts(workshop);
  const partsOf = (script, start) => {
    const module = unlessRefused(() => compiled(script, target, { libraries: [start] }).module);
    // The instructions are for the kernel's verifier, and would be most of a seed.
    const programs = module?.kernel?.programs.map((spec) => ({
      ...spec,
      instructions: new Uint8Array(64),
      lines: spec.lines.slice(0, 1),
    }));
    return module
      ? [[module.program, ...(programs ? [{ ...module.kernel, programs }] : [])].map(encodePart).join('\n')]
      : [];
  };
  const seeds = [
    ...scriptsUnder('test/conformance/cases').flatMap((script, index) => partsOf(script, STARTS[index % 8 ? 0 : 1])),
    ...scriptsIn('hooks.stp').flatMap((script) => partsOf(script, STARTS[0])),
  ]
    .filter((text) => text.length <= LARGEST_SEED)
    .map((text) => Buffer.from(text));
  return { seeds, read, ...jsonEdits(seeds, parseLines, writeLines) };
}
