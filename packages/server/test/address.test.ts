import { expect, test } from 'vitest';
import { showAddress } from '../../base/src/text.ts';
import { parseAddress } from '../src/protocol/index.ts';

test.each([
  ['build.example', { host: 'build.example' }],
  ['build:7000', { host: 'build', port: 7000 }],
  ['192.0.2.1:7000', { host: '192.0.2.1', port: 7000 }],
  ['2001:db8::1', { host: '2001:db8::1' }],
  ['fe80::1%br_lan.5', { host: 'fe80::1%br_lan.5' }],
  ['[::1]', { host: '::1' }],
  ['[fe80::1%eth0]:5000', { host: 'fe80::1%eth0', port: 5000 }],
])('%s is an address', (text, address) => {
  expect(parseAddress(text)).toEqual(address);
  if (address.port) expect(showAddress(address)).toBe(text);
});

test.each(['', 'host:', 'host:0', 'host:65536', 'host:http', '[host]:1', '[::1', 'https://host', 'a b'])(
  '"%s" is not',
  (text) => {
    expect(parseAddress(text)).toBeUndefined();
  },
);
