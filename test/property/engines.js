// Builds and runs a generated program in one engine, inside this process.
import { deepStrictEqual } from 'node:assert';
import { execFile } from 'node:child_process';
import { compile } from '@tapline/compiler';
import { renderDiagnostic } from '@tapline/compiler/diagnostics';
import { hostTarget } from '@tapline/module/host';
import { Run } from '../../packages/runtime/src/engine/run/run.ts';
import { thisUser } from '../../packages/runtime/src/kernel/host/owner.ts';

const target = hostTarget();

/** Each engine defines `probe start`, and says what fires it if the run itself does not. */
export const RUNTIME = { name: 'the runtime', start: 'begin {}', inKernel: false };

/** A handler that needs the kernel is placed there, whatever its event. This is the cheapest way in: no attaching. */
export const KERNEL = { name: 'the kernel', start: 'begin { if (task_current() == 0) next }', inKernel: true };

export const uprobeOn = (program) => ({
  name: 'a uprobe',
  start: `process("${program}").function("main") {}`,
  inKernel: true,
  fire: () => execFile(program),
});

export function build({ script, defines }, engine, unoptimised) {
  const request = {
    script: { name: 'generated.stp', text: script },
    extraScripts: [{ name: 'start.stp', text: `probe start = ${engine.start}` }],
    options: { defines, unoptimised, warnings: 'hide' },
  };
  const { module, diagnostics } = compile(request, target);
  if (!module)
    throw new Error(`refused for ${engine.name}:\n${diagnostics.map((d) => renderDiagnostic(d, {})).join('')}`);
  if (Boolean(module.kernel) !== engine.inKernel) throw new Error(`the handlers were not placed in ${engine.name}`);
  return module;
}

/** Gives all that a user would see. A program that the verifier rejects makes it throw. */
export async function runIn(engine, contents) {
  const seen = { output: '', messages: [] };
  const send = ({ type, level, bytes }) => {
    if (type === 'output') seen.output += Buffer.from(bytes).toString('latin1');
    if (type === 'notice') seen.messages.push(`${level}: ${Buffer.from(bytes).toString('latin1')}`);
    if (type === 'started') engine.fire?.();
  };
  // The time limit only ends a hang. The overhead budget is off, as it depends on what else the machine is doing.
  const settings = { timeoutSeconds: 100, readIntervalMs: 5, overheadPercent: 100, bufferMegabytes: 1 };
  const status = await new Run({ contents, settings, owner: thisUser() }, { congested: false, send }).execute();
  return { ...seen, status };
}

/** Throws unless the runtime and `kernel` do the same with a program, optimised or not. */
export async function checkAgreement(program, kernel) {
  const expected = await runIn(RUNTIME, build(program, RUNTIME, true));
  for (const [engine, unoptimised] of [
    [RUNTIME, false],
    [kernel, false],
    [kernel, true],
  ]) {
    const seen = await runIn(engine, build(program, engine, unoptimised));
    const how = `${engine.name}${unoptimised ? ', with -u' : ''}`;
    deepStrictEqual({ [how]: seen }, { [how]: expected });
  }
}
