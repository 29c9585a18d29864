// Appending a long to the string being put together. The rules are those of the runtime's `format/padding.ts`.
import { after } from '../bpf/operations.ts';
import { HEADER } from '../scratch.ts';
import { callWithScratch, setSource, type Subprogram } from './subprogram.ts';
import { digitCharacter, FIELD, fill, LETTER_GAP } from './text.ts';

const MOST_DIGITS = 22;
/** The digits end where the sign or prefix is kept. */
const LEAD = after(HEADER.digits, 24);
const MINUS = 0x2d;

/**
 * Packs what a directive says about an integer into one argument:
 *
 *   bits 0-3 flags | 4-8 base | 9-10 length of the lead | 11- the lead: the prefix, or the sign of a positive value
 */
export function integerStyle(flags: number, base: number, lead: string): number {
  const bytes = (lead.charCodeAt(0) || 0) | ((lead.charCodeAt(1) || 0) << 8);
  return flags | (base << 4) | (lead.length << 9) | (bytes << 11);
}

export const NUMBER_SUBPROGRAMS = {
  /** Writes the digits of an unsigned value, and gives how many there are. */
  digits: {
    parameters: 2,
    write(b, _, value, style) {
      const base = b.alu(b.alu(style, '>>>', 4), '&', 31);
      const isUpper = b.alu(b.alu(style, '/', FIELD.upperCase), '&', 1);
      const letterGap = b.alu(LETTER_GAP.lower, '-', b.alu(isUpper, '*', LETTER_GAP.lower - LETTER_GAP.upper));
      b.repeat(MOST_DIGITS, 1, (index) => {
        const quotient = b.alu(value, '/', base);
        const digit = b.alu(value, '-', b.alu(quotient, '*', base));
        b.store(b.index(HEADER.digits, b.alu(23, '-', index)), digitCharacter(b, digit, letterGap), 1);
        b.set(value, quotient);
        b.when([value, '==', 0], () => b.exit(b.alu(index, '+', 1)));
      });
    },
  },

  /** spaces | sign or prefix | zeros | digits | spaces */
  append_integer: {
    parameters: 4,
    write(b, resources, value, width, precision, style) {
      const leadLength = b.alu(b.alu(style, '>>>', 9), '&', 3);
      b.store(LEAD, b.alu(style, '>>>', 11));
      b.when([b.alu(b.alu(value, '>>', 63), '&', b.alu(style, '&', FIELD.signed)), '!=', 0], () => {
        b.store(LEAD, MINUS);
        b.set(leadLength, 1);
        b.alu(0, '-', value, value);
      });
      const count = callWithScratch(b, 'digits', value, style);
      const missing = b.alu(precision, '-', count);
      const zeros = b.alu(missing, '&', b.alu(b.alu(missing, '>>', 63), '^', -1));
      const spare = b.alu(b.alu(b.alu(width, '-', leadLength), '-', zeros), '-', count);

      b.when([b.alu(style, '&', FIELD.leftAligned | FIELD.zeroFlag), '==', 0], () => fill(b, resources, ' ', spare));
      b.when([leadLength, '!=', 0], () => {
        setSource(b, LEAD);
        callWithScratch(b, 'append_bytes', leadLength);
      });
      b.whenSet(style, FIELD.zeroFlag, () => fill(b, resources, '0', spare));
      fill(b, resources, '0', zeros);
      setSource(b, LEAD);
      b.store(HEADER.source, b.alu(b.load(HEADER.source), '-', count));
      callWithScratch(b, 'append_bytes', count);
      b.whenSet(style, FIELD.leftAligned, () => fill(b, resources, ' ', spare));
    },
  },

  /** %b. The caller gives the precision, or else the width, as `asked`. */
  append_binary: {
    parameters: 4,
    write(b, resources, value, width, asked, flags) {
      const size = b.copy(8);
      for (const small of [1, 2, 4]) b.when([asked, '==', small], () => b.set(size, small));
      const spare = b.alu(width, '-', size);
      b.store(HEADER.digits, value);
      b.when([b.alu(flags, '&', FIELD.leftAligned), '==', 0], () => fill(b, resources, '\0', spare));
      setSource(b, HEADER.digits);
      callWithScratch(b, 'append_bytes', size);
      fill(b, resources, '\0', spare);
    },
  },
} satisfies Record<string, Subprogram>;
