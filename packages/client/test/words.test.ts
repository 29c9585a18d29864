import { expect, test } from 'vitest';
import { splitWords } from '../src/words.ts';

test.each([
  ['  -v\n\n\t-w ', ['-v', '-w']],
  [`-I "my scripts" -G'a b'=c\\ d ''`, ['-I', 'my scripts', '-Ga b=c d', '']],
  [`# don't\n-v # loud\n-Gtag=#1`, ['-v', '-Gtag=#1']],
  ['"a\\"b\\n" $HOME `id` *', ['a"b\\n', '$HOME', '`id`', '*']],
  ['-v \\\n -w', ['-v', '-w']],
])('%j', (text, words) => {
  expect(splitWords(text)).toEqual(words);
});

test('an open quotation is refused', () => {
  expect(() => splitWords('-I "my scripts')).toThrow('a " is left open');
});
