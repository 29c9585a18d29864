// `$variable`, `@cast`, `@var`, and all that can follow them.
import type { Position } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';
import { Unavailable } from '../probes/provider.ts';
import type { TargetValue } from '../syntax/index.ts';
import { long, text } from '../tree/nodes.ts';
import type { Typed } from './drafts.ts';
import { lowerAs } from './expressions.ts';
import { isLiveValue, readLiveValue } from './live-value.ts';
import { type Scope, typeAt } from './scope.ts';
import { accessFrom } from './target-access.ts';
import { hasVariable, placeOfBase } from './target-bases.ts';
import { prettyText, summary } from './target-texts.ts';
import { addressOf, element, load, member, pointerOf, pointerTo } from './target/places.ts';

/** A variable, type or member that this target does not have. */
export class MissingInTarget extends CompileError {}

/** In a return probe, a parameter stands for its value at the call's entry. */
function belongsToEntry(scope: Scope, { base }: TargetValue): boolean {
  const { context, entry } = scope.event ?? {};
  if (!scope.atEntry || !entry) return false;
  if (base.kind === 'variable') return !hasVariable(context, base.name) && hasVariable(entry.context, base.name);
  const listsParameters = base.kind === 'summary' && (base.name === 'parms' || base.name === 'vars');
  return listsParameters && !context?.variables().some(({ role }) => role === 'parameter');
}

/** `position` follows the part that is being resolved, so that an error can point to it. */
function resolve(scope: Scope, node: TargetValue, position: { at: Position }, valueWanted: boolean): Typed {
  const { base, at } = node;
  if (isLiveValue(scope, node)) return readLiveValue(scope, node);
  if (scope.atEntry && belongsToEntry(scope, node)) {
    scope.routine.useContext();
    return scope.atEntry(node, scope);
  }
  if (base.kind === 'summary') return { code: summary(scope, base.name, node), type: typeAt(scope, 'string', at) };

  const access = accessFrom(scope, at);
  let place = placeOfBase(scope, base, node, access);
  for (const accessor of node.accessors) {
    position.at = accessor.at;
    if (accessor.kind === 'member') place = member(place, accessor.name, access);
    else place = element(place, lowerAs(scope, accessor.index, 'long', "an array's index"), access);
  }
  if (node.pretty) return { code: prettyText(scope, place, node), type: typeAt(scope, 'string', at) };
  const type = typeAt(scope, 'long', at);
  // A cast alone is the pointer that it was given, with or without `&`.
  if (node.addressOf && (base.kind !== 'cast' || node.accessors.length > 0)) {
    return {
      code: addressOf(place),
      type,
      pointer: { type: pointerTo(place.type), space: place.space, types: place.types },
    };
  }
  return { code: valueWanted ? load(place, access) : long(0), type, pointer: pointerOf(place) };
}

/** Throws `MissingInTarget` whatever the options. */
export function resolveTargetValue(scope: Scope, node: TargetValue, valueWanted = true): Typed {
  const position = { at: node.at };
  try {
    return resolve(scope, node, position, valueWanted);
  } catch (error) {
    throw error instanceof Unavailable ? new MissingInTarget(position.at, error.message, { hint: error.hint }) : error;
  }
}

export function lowerTargetValue(scope: Scope, node: TargetValue): Typed {
  const { options, diagnostics } = scope.session;
  try {
    return resolveTargetValue(scope, node);
  } catch (error) {
    const isExcused = options.skipBadVariables || (scope.discarded && scope.unit.tier !== 'builtin');
    if (!(error instanceof MissingInTarget && isExcused) || scope.inDefined) throw error;
    if (scope.unit.tier !== 'builtin' && !scope.discarded)
      diagnostics.warning(error.at, `${error.message}; using an empty value instead`);
    const isText = node.pretty > 0 || node.base.kind === 'summary';
    return { code: isText ? text('') : long(0), type: typeAt(scope, isText ? 'string' : 'long', node.at) };
  }
}
