import { expect, test } from 'vitest';
import { decodeSettings } from '../src/syntax/decode.ts';

test('settings may be in UTF-16, whose zeros are no NULs', () => {
  expect(decodeSettings(Buffer.from('\ufeffA=é\r\n', 'utf16le'), 'rc')).toBe('A=é\n');
});

test('settings with a NUL, or of great length, are refused', () => {
  expect(() => decodeSettings(Buffer.from('USER=ab\0c'), 'a.conf')).toThrow('a.conf holds a NUL byte');
  expect(() => decodeSettings(Buffer.from('-v\n'.repeat(1e5)), 'rc')).toThrow('rc is larger than the limit of 64 KiB');
});
