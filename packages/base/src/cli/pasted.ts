// Detects typographic quotes and dashes in options that were pasted from a document or a web page.
import { usageError } from './parse.ts';

/** With those of Windows-1252, as Latin-1 reads them. A closing single quote alone is an apostrophe. */
const CURLY_QUOTE = /[\u201c-\u201f\u2018\u201a\x84\x91\x93\x94]/;

/** `bare` is text in which a straight quote would have been read as one. */
export function refuseCurlyQuote(bare: string): void {
  if (!CURLY_QUOTE.test(bare)) return;
  throw usageError(
    'a curly quote does not quote',
    'Retype it as a straight one ("). If it belongs to the value, put the value in straight quotes.',
  );
}

/** For a word that was not taken for an option. */
export function dashRemedy(word: string): string | undefined {
  const isTypographic = /^[\u2010-\u2015\u2212\x96\x97]/.test(word);
  return isTypographic ? 'That is a typographic dash. Type the option again, with a plain -.' : undefined;
}
