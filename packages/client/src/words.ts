// Splits text into words as a shell would, but expands nothing.
import { usageError } from '@tapline/base/cli';

const WORD = /#.*|(?:[^\s'"\\]|\\[^]|'[^']*'|"(?:[^"\\]|\\[^])*")+|(\S)/g;
const QUOTING = /\\([^])|'([^']*)'|"((?:[^"\\]|\\[^])*)"/g;

/** Quotes and backslashes keep spaces in a word. A `#` at the start of a word begins a comment. */
export function splitWords(text: string): string[] {
  return [...text.matchAll(WORD)].flatMap(([word, stray]) => {
    if (stray) throw usageError(`a ${stray} is left open`, 'Close the quotation, or put a backslash before it.');
    return word.startsWith('#') || word === '\\\n' ? [] : [word.replace(QUOTING, unquote)];
  });
}

/** The words, less all that is quoted or escaped in them. */
export function bareText(text: string): string {
  return text.replace(WORD, (word) => (word.startsWith('#') ? '' : word.replace(QUOTING, '')));
}

function unquote(_match: string, escaped?: string, single?: string, double?: string): string {
  return single ?? double?.replace(/\\(["\\$`])/g, '$1') ?? (escaped === '\n' ? '' : (escaped ?? ''));
}
