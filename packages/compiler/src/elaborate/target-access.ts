// The code through which a handler reads its target.
import type { Expression, Position } from '@tapline/module/ir';
import type { TargetAccess } from '../probes/provider.ts';
import { intrinsic, long } from '../tree/nodes.ts';
import { callLibrary } from './calls.ts';
import { Type } from './inference.ts';
import { need, type Scope } from './scope.ts';

/** A global that the runtime fills in from /proc/kallsyms. */
export function symbolAddress({ session }: Scope, name: string, at: Position): Expression {
  const { index } =
    session.globals.find(({ kernelSymbol }) => kernelSymbol === name) ??
    session.addGlobal(`&${name}`, at, { type: new Type('long'), kernelSymbol: name });
  return { op: 'global', index, keys: [] };
}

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
