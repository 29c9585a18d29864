// `$$parms` and its kin, and a value that ends in `$`.
import type { Expression, Position, Statement } from '@tapline/module/ir';
import { CompileError, readable } from '../diagnostics/index.ts';
import { type TargetVariable, Unavailable } from '../probes/provider.ts';
import type { TargetValue } from '../syntax/index.ts';
import { assign, intrinsic, local, sequence, text } from '../tree/nodes.ts';
import { probeContext, type Scope, typeAt } from './scope.ts';
import { accessFrom } from './target-access.ts';
import { placeOfVariable } from './target-bases.ts';
import type { TargetPlace } from './target/places.ts';
import { PrettyPrinter } from './target/pretty.ts';

const SUMMARIES: Record<string, TargetVariable['role'][]> = {
  parms: ['parameter'],
  locals: ['local'],
  vars: ['parameter', 'local'],
  return: ['return'],
};

/** Text that says ERROR where reading for it faults. */
function guardedText(scope: Scope, at: Position, print: (printer: PrettyPrinter) => void): Expression {
  const printer = new PrettyPrinter(accessFrom(scope, at), scope.session.limits.MAXSTRINGLEN);
  print(printer);
  const result = local(scope.variables.temporary(typeAt(scope, 'string', at), at).index);
  const body = [assign(result, { op: 'format', parts: printer.parts })];
  return sequence([{ op: 'try', body, handler: [assign(result, text('ERROR'))] }], result);
}

export function summary(scope: Scope, name: string, { pretty, at, accessors, addressOf }: TargetValue): Expression {
  const context = probeContext(scope);
  if (accessors.length > 0 || addressOf) throw new CompileError(at, `'$$${name}' is a string, not a pointer`);
  if (context?.texts?.includes(name)) return intrinsic('site_fact', text(name));
  const roles = Object.hasOwn(SUMMARIES, name) ? SUMMARIES[name] : undefined;
  if (!context || !roles || (name === 'return' && !scope.event?.entry)) {
    throw new Unavailable(`there is no '$$${name}' in the probe ${readable(scope.event?.point ?? '')}`);
  }
  const shown = context.variables().filter(({ role }) => roles.includes(role));
  return guardedText(scope, at, (printer) => {
    for (const [index, variable] of shown.entries()) {
      printer.add(`${index > 0 ? ' ' : ''}${variable.name}=`);
      try {
        const place = placeOfVariable(variable, context, accessFrom(scope, at));
        if (pretty) printer.whole(place, pretty === 2);
        else printer.brief(place);
      } catch (error) {
        if (!(error instanceof Unavailable)) throw error;
        printer.add('?');
      }
    }
  });
}

export function prettyText(scope: Scope, place: TargetPlace, { pretty, at }: TargetValue): Expression {
  const { location } = place;
  if (location.kind === 'pieces') return guardedText(scope, at, (printer) => printer.whole(place, pretty === 2));
  // Each member's read starts from the same place, whose code must run only once.
  const held = local(scope.variables.temporary(typeAt(scope, 'long', at), at).index);
  const hold: Statement = assign(held, location.kind === 'value' ? location.value : location.address);
  const settled = location.kind === 'value' ? { ...location, value: held } : { ...location, address: held };
  return sequence(
    [hold],
    guardedText(scope, at, (printer) => printer.whole({ ...place, location: settled }, pretty === 2)),
  );
}
