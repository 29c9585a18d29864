import { decode, encode } from 'dns-packet';
import { expect, test } from 'vitest';
import { recordsOf } from '../src/discovery/advertisement.ts';

test('a nickname that grows as it is precomposed still fits a label', () => {
  const nickname = '\u0958'.repeat(16);
  const answers = recordsOf({ nickname, instance: '01234567' }, 7443, { addresses: [] });
  const { name } = decode(encode({ answers })).answers.find(({ type }) => type === 'SRV');
  expect(name).toMatch(/^(\u0915\u093c){8}\u0915 \(01234567\)\._tapline/);
});
