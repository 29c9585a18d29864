// The ways to describe an address, and how a kernel handler stands in for a description that only the runtime can make.

export const SYMBOL_FORMS = [
  /** The function. */
  'name',
  /** `name+0xOFFSET/0xSIZE [file]` */
  'data',
  /** `name+0xOFFSET [file]` */
  'brief',
  /** `name+0xOFFSET` */
  'offset',
  /** The file that the code is in. */
  'file',
  /** `source:line` */
  'fileline',
  'source',
  'line',
  /** One line of JSON. It alone is not cut to a string's length. */
  'record',
] as const;

export type SymbolForm = (typeof SYMBOL_FORMS)[number];

/**
 * A token is `start`, the digit of its form's index, the pid in hexadecimal, `separator`, the address in hexadecimal,
 * and `end`. A kernel address has no pid.
 */
export const NAME_TOKEN = { start: '\x01', separator: ':', end: '\x02' } as const;

/** Around a user stack's string, these stand for the names of its frames. */
export const STACK_TOKEN = { start: '\x01s', end: '\x02' } as const;
