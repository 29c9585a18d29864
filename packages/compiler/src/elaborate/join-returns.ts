// One instruction can be where several functions return, and which of them did is known only as it runs. So a return
// probe's bodies for all its functions go in one handler, which is attached at those instructions.
import type { Handler, Site, Statement, SwitchCase, Trigger, Variable } from '@tapline/module/ir';
import { isRuntimeHook } from '@tapline/module/ir';
import { readBeforeAssigned } from '../tree/assignment.ts';
import { assign, emptyValue, local } from '../tree/nodes.ts';
import { bottomUp } from '../tree/rewrite.ts';
import { item, walk } from '../tree/walk.ts';

/** The code of a body as one of several runs within a handler, whose locals it adds to. */
function asOneRun(body: Handler, locals: Variable[], firstLabel: number): { code: Statement[]; nextLabel: number } {
  const first = locals.length;
  for (const variable of body.locals) locals.push(variable);
  let label = firstLabel;
  walk(body.body, (node) => 'label' in node && (label = Math.max(label, firstLabel + node.label + 1)));
  const code = bottomUp({
    local: (index) => first + index,
    expression: (node) => (node.op === 'local' ? local(first + node.index) : node),
    statement: (node) => {
      if (node.op === 'return') return [{ op: 'leave', label, at: node.at }];
      return ['label' in node ? { ...node, label: firstLabel + node.label } : node];
    },
  }).statements(body.body);
  const emptied = [...readBeforeAssigned(body)].map((index) =>
    assign(local(first + index), emptyValue(item(body.locals, index).type)),
  );
  return { code: [...emptied, { op: 'block', label, body: code }], nextLabel: label + 1 };
}

const triggerOf = ({ hook, optional, facts }: Site): Trigger[] =>
  isRuntimeHook(hook) ? [] : [{ hook, optional, probePoint: facts.pp ?? '' }];

/** `carrier` has a `switch` with no cases where the bodies go. Each site of theirs has its index as the number `call`. */
export function joinReturns(carrier: Handler, bodies: Handler[], isBeforeReturn: boolean): Handler {
  const locals = [...carrier.locals];
  const sites: Site[] = [];
  let nextLabel = 0;
  const cases = bodies.map((body): SwitchCase => {
    const run = asOneRun(body, locals, nextLabel);
    nextLabel = run.nextLabel;
    for (const site of body.sites) sites[site.numbers?.call ?? 0] = site;
    return { values: body.sites.map(({ numbers }) => numbers?.call ?? 0), body: run.code };
  });
  const body = bottomUp({
    statement: (node) => {
      if (node.op !== 'switch' || node.cases.length > 0) return [node];
      return cases.length === 1 ? item(cases, 0).body : [{ ...node, cases }];
    },
  }).statements(carrier.body);
  const triggers = carrier.sites.flatMap(triggerOf);
  return { ...carrier, locals, body, sites, triggers, ...(isBeforeReturn && { isBeforeReturn }) };
}
