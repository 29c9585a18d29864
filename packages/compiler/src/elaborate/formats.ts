// The names of the `print` family, and the grammar of `printf`'s formats.
import type { Conversion } from '@tapline/module/ir';
import { CompileError, readable } from '../diagnostics/index.ts';
import type { StringLiteral } from '../syntax/index.ts';

export interface PrintStyle {
  givesString: boolean;
  /** What the first argument is, if it is not a value. */
  first?: 'format' | 'delimiter';
  newline: boolean;
  /** `print_char` */
  character: boolean;
}

export const PRINT_NAMES = [
  ...['print', 'println', 'printd', 'printdln', 'printf'].flatMap((name) => [name, `s${name}`]),
  'print_char',
];

export function printStyle(name: string): PrintStyle | undefined {
  if (!PRINT_NAMES.includes(name)) return undefined;
  const first = name.endsWith('f') ? 'format' : name.includes('printd') ? 'delimiter' : undefined;
  return { givesString: name.startsWith('s'), first, newline: name.endsWith('ln'), character: name.endsWith('_char') };
}

export interface Directive {
  /** As written. */
  text: string;
  specifier: Conversion['specifier'];
  flags: string;
  width?: number | '*' | undefined;
  precision?: number | '*' | undefined;
}

/** SystemTap takes one flag. A `0` after it is the first digit of the width. */
const PIECE = /[^%]+|%%|%([-+ #0]?)(\*|\d*)(?:\.(\*|\d*))?l?([bcdimMopsuxX]?)/g;
const WIDEST = 2 ** 31 - 1;

function size(text: string | undefined): number | '*' | undefined {
  if (!text) return undefined;
  return text === '*' ? text : Math.min(Number(text), WIDEST);
}

export function parseFormat({ value, at }: StringLiteral): (string | Directive)[] {
  return [...value.matchAll(PIECE)].map((match) => {
    const [text, flags = '', width, precision, letter] = match;
    if (letter === undefined) return text === '%%' ? '%' : text;
    if (letter === '') {
      const written = readable(value.slice(match.index, match.index + text.length + 1).trimEnd());
      throw new CompileError(at, `invalid or missing conversion specifier in '${written}'`, {
        hint: 'write %, at most one flag, a width, a precision, and one of b c d i m M o p s u x X; %% is a percent sign',
      });
    }
    const specifier = (letter === 'i' ? 'd' : letter) as Directive['specifier'];
    return { text, specifier, flags, width: size(width), precision: size(precision) };
  });
}
