import { Unreadable } from './input.ts';
import { demangleItanium } from './itanium/names.ts';
import { demangleRust, demangleOldRust } from './rust.ts';

/** A C++ or Rust symbol as its source spells it. Any other name comes back as it is. Both are byte strings. */
export function demangle(symbol: string): string {
  const [, name, stub = ''] = /^(_[ZR][\w$.]+)(@plt)?$/.exec(symbol) ?? [];
  if (name === undefined) return symbol;
  try {
    return (name.startsWith('_R') ? demangleRust(name) : (demangleOldRust(name) ?? demangleItanium(name))) + stub;
  } catch (error) {
    if (error instanceof Unreadable) return symbol;
    throw error;
  }
}
