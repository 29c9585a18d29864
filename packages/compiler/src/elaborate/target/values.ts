// `$variable`, `@cast`, `@var`, and all that can follow them.
import { plainType } from '@tapline/debuginfo';
import type { Expression, Position, Statement } from '@tapline/module/ir';
import { CompileError, didYouMean, readable } from '../../diagnostics/index.ts';
import { peekKernel } from '../../probes/code.ts';
import { programNamed } from '../../probes/process/program.ts';
import { findGlobal } from '../../probes/process/variables.ts';
import { type ProbeContext, type TargetAccess, type TargetVariable, Unavailable } from '../../probes/provider.ts';
import { kernelVariableType } from '../../probes/kernel-variables.ts';
import { typeScope, type TypeScope } from '../../probes/type-scopes.ts';
import type { TargetBase, TargetValue } from '../../syntax/index.ts';
import { arithmetic, assign, compareLongs, intrinsic, local, long, sequence, text } from '../../tree/nodes.ts';
import { callLibrary } from '../calls.ts';
import type { Typed } from '../drafts.ts';
import { lowerAs, lowerInto } from '../expressions.ts';
import { Type } from '../inference.ts';
import { need, probeContext, type Scope, typeAt } from '../scope.ts';
import { isLiveValue, readLiveValue } from './live-value.ts';
import { addressOf, element, load, member, placeOfValue, pointerOf, pointerTo, type TargetPlace } from './places.ts';
import { PrettyPrinter } from './pretty.ts';

/** A variable, type or member that this target does not have. */
export class MissingInTarget extends CompileError {}

const SUMMARIES: Record<string, TargetVariable['role'][]> = {
  parms: ['parameter'],
  locals: ['local'],
  vars: ['parameter', 'local'],
  return: ['return'],
};

export function accessFrom(scope: Scope, at: Position): TargetAccess {
  return {
    read(space, address, size) {
      if (!scope.session.options.skipBadVariables)
        return callLibrary(scope, `__deref_${space}`, [address, long(size)], at);
      need(scope, `${space} memory`, at);
      return intrinsic(`read_${space}`, address, long(size));
    },
    kernelAddress: (symbol) => symbolAddress(scope, symbol, at),
    call: (name, args) => callLibrary(scope, name, args, at),
  };
}

function placeOfVariable(variable: TargetVariable, context: ProbeContext, access: TargetAccess): TargetPlace {
  const { type, space = context.space } = variable;
  return { type, space, types: context.types?.(), location: variable.locate(access), bitOffset: 0 };
}

const hasVariable = (context: ProbeContext | undefined, name: string): boolean =>
  context?.variables().some((variable) => variable.name === name) ?? false;

function findVariable(scope: Scope, name: string, access: TargetAccess): TargetPlace {
  const context = probeContext(scope);
  const variables = context?.variables() ?? [];
  const variable = variables.find((candidate) => candidate.name === name) ?? context?.findGlobal?.(name);
  if (context && variable) return placeOfVariable(variable, context, access);
  const names = [...variables, ...(scope.event?.entry?.context?.variables() ?? [])].map((other) => `$${other.name}`);
  const offered =
    names.length > 0
      ? `it has ${[...new Set(names)].join(', ')}`
      : (context?.whyNoVariables?.() ?? 'it has no $variables');
  const hint = didYouMean(`$${name}`, names) ?? offered;
  throw new Unavailable(`there is no '$${name}' in the probe ${readable(scope.event?.point ?? '')}`, hint);
}

function programVariable(scope: Scope, name: string, path: string, access: TargetAccess): TargetPlace {
  const program = programNamed(path, scope.session.target);
  const own = scope.inFunction ? undefined : probeContext(scope)?.standpoint;
  const variable = findGlobal(name, own?.program === program ? own : { program, at: 'outside' });
  if (!variable) throw new Unavailable(`'${program.path}' has no variable '${readable(name)}'`);
  return { type: variable.type, space: 'user', types: program.dwarf, location: variable.locate(access), bitOffset: 0 };
}

function isInProbedCode(scope: Scope, name: string): boolean {
  const context = probeContext(scope);
  return context?.findGlobal !== undefined || hasVariable(context, name);
}

/** A global that the runtime fills in from /proc/kallsyms. */
function symbolAddress({ session }: Scope, name: string, at: Position): Expression {
  const { index } =
    session.globals.find(({ kernelSymbol }) => kernelSymbol === name) ??
    session.addGlobal(`&${name}`, at, { type: new Type('long'), kernelSymbol: name });
  return { op: 'global', index, keys: [] };
}

/** A per-CPU variable stands for the copy of the CPU that runs the handler. */
function kernelVariable(scope: Scope, written: string, { addressOf, accessors, at }: TargetValue): TargetPlace {
  const { target } = scope.session;
  const name = written.replace(/@.*/, '');
  const type = kernelVariableType(name, target, addressOf && accessors.length === 0);
  need(scope, 'kernel memory', at);
  let address = symbolAddress(scope, name, at);
  const isPerCpu = target.btf().isPerCpu(name);
  if (isPerCpu ?? (type.kind === 'void' && !target.btf().findFunction(name))) {
    const offsets = symbolAddress(scope, '__per_cpu_offset', at);
    const ours = arithmetic(offsets, '+', arithmetic(intrinsic('cpu'), '*', long(8)));
    const then = arithmetic(address, '+', peekKernel(ours, 8));
    // Where BTF cannot tell, the symbol does: that of a per-CPU variable is a small offset.
    const condition = isPerCpu ? long(1) : compareLongs(symbolAddress(scope, name, at), '>=', long(0));
    address = { op: 'conditional', condition, then, otherwise: symbolAddress(scope, name, at) };
  }
  return { type, space: 'kernel', location: { kind: 'memory', address }, bitOffset: 0 };
}

/** A handler's casts look in the probed code's own types, and a function's in the kernel's. */
function scopesOfCast(scope: Scope, module: string | undefined): (() => TypeScope)[] {
  const context = scope.inFunction || scope.unit.tier === 'builtin' ? undefined : scope.event?.context;
  if (module === undefined && context?.types) {
    scope.routine.useContext();
    const types = context.types();
    if (types) return [() => ({ types, space: context.space })];
  }
  return (module || 'kernel').split(':').map((name) => () => typeScope(readable(name), scope.session));
}

function cast(scope: Scope, { operand, type: name, module }: TargetBase & { kind: 'cast' }): TargetPlace {
  const address = lowerAs(scope, operand, 'long', 'the pointer of a @cast');
  for (const open of scopesOfCast(scope, module)) {
    const { types, space } = open();
    const type = types.findType(name);
    if (type)
      return placeOfValue(address, { type: plainType(type).kind === 'pointer' ? type : pointerTo(type), space, types });
  }
  const hint = module ? undefined : 'if a module or a program defines it, name that: @cast(POINTER, "TYPE", "MODULE")';
  throw new Unavailable(`there is no type '${readable(name)}' in ${readable(module ?? 'the probed code')}`, hint);
}

function placeOfBase(
  scope: Scope,
  base: Exclude<TargetBase, { kind: 'summary' }>,
  node: TargetValue,
  access: TargetAccess,
): TargetPlace {
  switch (base.kind) {
    case 'variable':
      return findVariable(scope, base.name, access);
    case 'var':
      if (base.module?.includes('/')) return programVariable(scope, base.name, readable(base.module), access);
      if (base.module || !isInProbedCode(scope, base.name)) return kernelVariable(scope, base.name, node);
      return findVariable(scope, base.name, access);
    case 'cast':
      return cast(scope, base);
    case 'pointer': {
      // What a handler's variable points to can differ from one alias to the next.
      if (!scope.inFunction) scope.routine.useContext();
      const { code, pointer } = lowerInto(scope, base.operand, typeAt(scope, 'long', base.operand.at), 'a pointer');
      if (pointer) return placeOfValue(code, pointer);
      throw new Unavailable('the type that this points to is not known', 'give it: @cast(POINTER, "TYPE")->MEMBER');
    }
  }
}

/** Text that says ERROR where reading for it faults. */
function guardedText(scope: Scope, at: Position, print: (printer: PrettyPrinter) => void): Expression {
  const printer = new PrettyPrinter(accessFrom(scope, at), scope.session.limits.MAXSTRINGLEN);
  print(printer);
  const result = local(scope.variables.temporary(typeAt(scope, 'string', at), at).index);
  const body = [assign(result, { op: 'format', parts: printer.parts })];
  return sequence([{ op: 'try', body, handler: [assign(result, text('ERROR'))] }], result);
}

function summary(scope: Scope, name: string, { pretty, at, accessors, addressOf }: TargetValue): Expression {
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

function prettyText(scope: Scope, place: TargetPlace, { pretty, at }: TargetValue): Expression {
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
