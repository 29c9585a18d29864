// A name that a kernel handler keeps. Only the runtime has the symbols, so the handler keeps a token instead.
import { NAME_TOKEN, SYMBOL_FORMS, type SymbolForm } from '@tapline/module/ir';
import { buildString, type Field } from './format.ts';
import type { Lowering, Text } from './lowering.ts';
import type { Value } from './operands.ts';

const inHex = (value: Value | undefined): Field[] =>
  value === undefined ? [] : [{ specifier: 'x', flags: '', value }];

/** A kernel address has no `pid`. */
export function nameToken(
  cx: Lowering,
  form: string,
  pid: Value | undefined,
  address: Value | undefined,
  to: Text,
): void {
  const { start, separator, end } = NAME_TOKEN;
  const opening = `${start}${SYMBOL_FORMS.indexOf(form as SymbolForm)}`;
  buildString(cx, [opening, ...inHex(pid), separator, ...inHex(address), end], to);
}
