// Explains a character that no token starts with. Most come from pasting code out of a document.
import { readable } from '../diagnostics/index.ts';

const LOOKALIKES: [pattern: RegExp, name: string, hint: string][] = [
  [/[\u201c-\u201f\u2018-\u201b\u00ab\u00bb\x91-\x94]/, 'a curly quote', 'retype it as a straight double quote (")'],
  [/[\u00a0\u2007\u202f]/, 'a no-break space', 'retype it as an ordinary space'],
  [/[\u2000-\u200a\u3000]/, 'a typographic space', 'retype it as an ordinary space'],
  [/[\u200b-\u200f\u2060\ufeff\u00ad]/, 'an invisible character', 'delete it'],
  [/[\u2010-\u2015\u2212\x96\x97]/, 'a typographic dash', 'retype it as a hyphen (-)'],
];

export interface InvalidCharacter {
  /** In bytes. */
  length: number;
  message: string;
  hint: string;
}

export function explainInvalidCharacter(text: string, offset: number): InvalidCharacter {
  const ahead = text.slice(offset, offset + 4);
  const sequence = /^(?:[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3})/.exec(ahead);
  const bytes = sequence?.[0] ?? ahead.charAt(0);
  const character = readable(bytes);
  const code = `U+${(character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0')}`;
  const invalidCharacter = (message: string, hint: string): InvalidCharacter => ({
    length: bytes.length,
    message,
    hint,
  });

  const lookalike = LOOKALIKES.find(([pattern]) => pattern.test(character));
  if (lookalike) return invalidCharacter(`${lookalike[1]} (${code}) cannot stand in code`, lookalike[2]);
  if (character === "'") return invalidCharacter('unexpected single quote', 'strings take double quotes');
  if (/\p{Cc}/u.test(character))
    return invalidCharacter(`unexpected control character ${code}`, 'is this file a script?');
  return invalidCharacter(
    `unexpected character '${character}' (${code})`,
    'it can stand only in a string or a comment',
  );
}
