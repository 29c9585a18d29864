// Where a value of the probed program starts: a `$variable`, `@var`, `@cast`, or a typed pointer.
import { plainType } from '@tapline/debuginfo';
import { didYouMean, readable } from '../diagnostics/index.ts';
import { peekKernel } from '../probes/code.ts';
import { kernelVariableType } from '../probes/kernel-variables.ts';
import { probedFileNamed } from '../probes/process/probed-file.ts';
import { findGlobal } from '../probes/process/variables.ts';
import { type ProbeContext, type TargetAccess, type TargetVariable, Unavailable } from '../probes/provider.ts';
import { typeScope, type TypeScope } from '../probes/type-scopes.ts';
import type { TargetBase, TargetValue } from '../syntax/index.ts';
import { arithmetic, compareLongs, intrinsic, long } from '../tree/nodes.ts';
import { lowerAs, lowerInto } from './expressions.ts';
import { need, probeContext, type Scope, typeAt } from './scope.ts';
import { symbolAddress } from './target-access.ts';
import { placeOfValue, pointerTo, type TargetPlace } from './target/places.ts';

export function placeOfVariable(variable: TargetVariable, context: ProbeContext, access: TargetAccess): TargetPlace {
  const { type, space = context.space } = variable;
  return { type, space, types: context.types?.(), location: variable.locate(access), bitOffset: 0 };
}

export const hasVariable = (context: ProbeContext | undefined, name: string): boolean =>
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
  const probedFile = probedFileNamed(path, scope.session.target);
  const own = scope.inFunction ? undefined : probeContext(scope)?.stopPoint;
  const variable = findGlobal(name, own?.probedFile === probedFile ? own : { probedFile, at: 'outside' });
  if (!variable) throw new Unavailable(`'${probedFile.path}' has no variable '${readable(name)}'`);
  return {
    type: variable.type,
    space: 'user',
    types: probedFile.dwarf,
    location: variable.locate(access),
    bitOffset: 0,
  };
}

function isInProbedCode(scope: Scope, name: string): boolean {
  const context = probeContext(scope);
  return context?.findGlobal !== undefined || hasVariable(context, name);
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

export function placeOfBase(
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
