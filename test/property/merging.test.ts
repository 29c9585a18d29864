// Handlers that are merged into one must each still do what they did. The interpreter runs both forms.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withDistinctLabels } from '../../packages/compiler/src/elaborate/sharing/cases.ts';
import { ConstantArguments } from '../../packages/compiler/src/elaborate/sharing/constant-arguments.ts';
import { Merger } from '../../packages/compiler/src/elaborate/sharing/merge.ts';
import { Terms } from '../../packages/compiler/src/elaborate/sharing/terms.ts';
import { long, text } from '../../packages/compiler/src/tree/nodes.ts';
import { bottomUp } from '../../packages/compiler/src/tree/rewrite.ts';
import { build, runIn, RUNTIME } from './engines.js';
import { programs } from './generator/programs.js';

const PROGRAMS = 40;

/** A handler much like this one: at every so many nodes, it has other data or lacks a statement. */
function variantOf(handler, period) {
  let nodes = 0;
  const isDue = () => ++nodes % period === 0;
  const { statements } = bottomUp({
    expression(node) {
      if (!isDue()) return node;
      if (node.op === 'long') return long(node.value ^ BigInt(period));
      if (node.op === 'string') return text(`${node.value}${period}`);
      return node.op === 'arithmetic' ? node.left : node;
    },
    statement(node) {
      if (!isDue()) return [node];
      return node.op === 'print' ? [{ ...node, parts: [`<${period}>`, ...node.parts.slice(period % 3)] }] : [];
    },
  });
  return { ...handler, body: statements(handler.body) };
}

function merged(program) {
  const terms = new Terms(program, new ConstantArguments(program.functions));
  const bodies = program.handlers.map((handler) => terms.within(handler)(handler.body));
  const result = { ...program, tables: [...program.tables] };
  result.handlers = program.handlers.map((handler, row) => {
    const merger = new Merger(result, terms);
    const { locals, body } = merger.merge(bodies, long(row));
    result.tables.push(...merger.tables);
    return { ...handler, locals, body: withDistinctLabels(body) };
  });
  return result;
}

test(`merged handlers do as they did apart, in ${PROGRAMS} generated programs`, { timeout: 900_000 }, async () => {
  const periods = fc.array(fc.integer({ min: 2, max: 23 }), { minLength: 2, maxLength: 5 });
  const property = fc.asyncProperty(programs, periods, async (generated, periods) => {
    const contents = build(generated, RUNTIME, true);
    const handlers = contents.program.handlers.flatMap((handler) => [
      handler,
      ...(handler.sites[0].hook.kind === 'begin' ? periods.map((period) => variantOf(handler, period)) : []),
    ]);
    const program = { ...contents.program, handlers, limits: { ...contents.program.limits, maxErrors: 1000 } };
    const apart = await runIn(RUNTIME, { ...contents, program });
    expect(await runIn(RUNTIME, { ...contents, program: merged(program) })).toEqual(apart);
  });
  await fc.assert(property, { seed: 1, numRuns: PROGRAMS, unbiased: true, endOnFailure: true });
});
