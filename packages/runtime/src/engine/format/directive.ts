// One `%` directive, with its flags worked out once.
import { columnsOf, INTEGER_BASES, INTEGER_PREFIXES, type Conversion } from '@tapline/module/ir';

export interface Directive {
  specifier: Conversion['specifier'];
  leftAligned: boolean;
  /** Never together with `leftAligned`. */
  zeroPadded: boolean;
  alternate: boolean;
  /** Each is -1 when absent. */
  width: number;
  precision: number;
  // For integers.
  base: number;
  alphabet: string;
  prefix: string;
  positiveSign: string;
}

export function prepareDirective({ specifier, flags }: Pick<Conversion, 'specifier' | 'flags'>): Directive {
  const leftAligned = flags.includes('-');
  const alternate = flags.includes('#');
  const signFlag = ['+', ' '].find((flag) => flags.includes(flag));
  return {
    specifier,
    leftAligned,
    zeroPadded: flags.includes('0') && !leftAligned,
    alternate,
    width: -1,
    precision: -1,
    base: INTEGER_BASES[specifier] ?? 10,
    alphabet: specifier === 'X' ? '0123456789ABCDEF' : '0123456789abcdef',
    prefix: alternate || specifier === 'p' ? (INTEGER_PREFIXES[specifier] ?? '') : '',
    positiveSign: specifier === 'd' ? (signFlag ?? '') : '',
  };
}

/** A width or precision is a signed 32-bit number, and a negative one counts as 0. */
export function withSizes(directive: Directive, width?: bigint, precision?: bigint): Directive {
  if (width === undefined && precision === undefined) return directive;
  return { ...directive, width: columns(width), precision: columns(precision) };
}

/** Whether it is a `%d` or a `%s` that adds nothing to its value, and cuts nothing from it. */
export function isBare({ specifier, width, precision, zeroPadded, positiveSign }: Directive): boolean {
  return (specifier === 'd' || specifier === 's') && width < 0 && precision < 0 && !zeroPadded && positiveSign === '';
}

function columns(size: bigint | undefined): number {
  return size === undefined ? -1 : columnsOf(size);
}
