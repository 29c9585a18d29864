// A script, through every pass of the compiler.
import { decodeParts, encodePart } from '../../../packages/module/src/archive/part.ts';
import { compiled } from '../compiling.js';
import { scriptsUnder, STARTS, targetForScripts } from '../scripts.js';
import { tokenEdits } from '../token-edits.js';
import { scriptsIn } from '../workshop.js';

/** The length of an input picks among these, so that any script is a valid input as it stands. */
const OPTIONS = [
  {},
  { guru: true },
  { unoptimised: true },
  { lastPass: 1 },
  { lastPass: 2, privilege: 'stapusr' },
  { lastPass: 3, suppressHandlerErrors: true, skipBadVariables: true },
  { wholeStatistics: true, compatible: '2.0', defines: { MAXSTRINGLEN: '21' } },
  { list: 'variables' },
];

export default function script(workshop) {
  const target = targetForScripts(workshop);
  const seeds = scriptsUnder('test/conformance', 'test/probes', 'packages/client/examples');
  seeds.push(...['process.stp', 'hooks.stp', 'operators.stp'].flatMap(scriptsIn).map((line) => Buffer.from(line)));
  function read(bytes) {
    const { module } = compiled(bytes, target, {
      libraries: [STARTS[bytes.length % STARTS.length]],
      arguments: ['1', 'two'],
      options: OPTIONS[bytes.length % OPTIONS.length],
    });
    try {
      if (module) decodeParts(encodePart(module.program), module.kernel && encodePart(module.kernel));
    } catch (cause) {
      throw new Error(`the runtime would refuse what was built: ${cause.stack}`, { cause });
    }
  }
  // A handler at the limit of its size takes about half of this.
  return { seeds, read, mostSeconds: 25, ...tokenEdits(seeds) };
}
