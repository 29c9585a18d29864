import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseAddress } from '../src/remote/address.ts';
import { parseHostList } from '../src/remote/hosts.ts';
import { Lines, LONGEST_LINE } from '../src/remote/lines.ts';

test.each([
  ['web-1.example.org', { kind: 'ssh', host: 'web-1.example.org' }],
  ['ops@corp.example@web_1:2222', { kind: 'ssh', host: 'web_1', user: 'ops@corp.example', port: 2222 }],
  ['SSH://ops@[2001:db8::1]:22/', { kind: 'ssh', host: '2001:db8::1', user: 'ops', port: 22 }],
  ['fe80::1%eth0', { kind: 'ssh', host: 'fe80::1%eth0' }],
  ['unix:/run/a b.sock', { kind: 'unix', path: '/run/a b.sock' }],
  ['unix:///run/a.sock', { kind: 'unix', path: '/run/a.sock' }],
  ['direct:', { kind: 'direct' }],
  ['k8s://node-1', { kind: 'k8s', node: 'node-1', namespace: 'tapline' }],
  ['k8s://n?namespace=ops&context=me@prod', { kind: 'k8s', node: 'n', namespace: 'ops', context: 'me@prod' }],
])('%s is an address', (uri, address) => {
  expect(parseAddress(uri)).toEqual(address);
});

test.each([
  ...['', '-oProxyCommand=id', 'a;id', '$(id)', '`id`', 'a b', 'a\nb', 'a|b', "a'", '-l@a', '$(id)@a', '@a', 'a@'],
  ...['a:0', 'a:65536', 'a:ssh', 'a:', '[::1%$(id)]', 'ssh://a/path', 'ssh://', 'ops:secret@a', 'http://a', 'unix:'],
  ...[
    'direct://a',
    'k8s://',
    'k8s://--all',
    'k8s://a,b=c',
    'k8s://a?namespace=-A',
    'k8s://a?context=-x',
    'k8s://a?pod=b',
  ],
])('%j is not', (uri) => {
  expect(() => parseAddress(uri)).toThrow(/^cannot run on/);
});

const LIST = '# web\nweb1\n\nops@web2  # the canary\nunix:/run/caf\u00e9#1\n';

test.each([
  ['plainly', Buffer.from(LIST)],
  ['with CRLF and a byte-order mark', Buffer.from(`\ufeff${LIST.replaceAll('\n', '\r\n')}`)],
  ['as UTF-16', Buffer.from(`\ufeff${LIST}`, 'utf16le')],
  ['indented, with no last newline', Buffer.from(LIST.replaceAll('\n', '\u00a0\n\t').trimEnd())],
  ['by a spreadsheet', Buffer.from('"# web",,\n"web1",,\n,,\nops@web2;\nunix:/run/caf\u00e9#1\n')],
])('a host list saved %s reads the same', (_, bytes) => {
  expect(parseHostList(bytes, 'hosts').map(({ uri }) => uri)).toEqual(['web1', 'ops@web2', 'unix:/run/caf\u00e9#1']);
});

test.each([
  ['web1\nweb2,web3\n', /^hosts:2: "web2,web3" is more than a host/],
  ['web1\n\n$(id)\n', /^hosts:3: cannot run on/],
  ['# caf\xe9\nunix:caf\xe9\n', /^hosts:2: .* is not UTF-8/],
  ['# none\n', /^hosts names no host/],
])('the host list %j is refused', (text, message) => {
  expect(() => parseHostList(Buffer.from(text, 'latin1'), 'hosts')).toThrow(message);
});

test('however output is cut, it comes out as the same prefixed lines', () => {
  const piece = fc.array(fc.constantFrom('\n', 'a', '\r', '\xff', '$&')).map((parts) => parts.join(''));
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const writes: string[] = [];
      const lines = new Lines('3: ', (bytes) => writes.push(Buffer.from(bytes).toString('latin1')));
      for (const text of pieces) lines.add(Buffer.from(text, 'latin1'));
      lines.end();
      const expected = pieces.join('').match(/[^\n]*\n|[^\n]+/g) ?? [];
      expect(writes.join('')).toBe(expected.map((line) => `3: ${line.replace(/\n?$/, '\n')}`).join(''));
      expect(writes.filter((text) => !text.endsWith('\n'))).toEqual([]);
    }),
    { seed: 1 },
  );
});

test('a line that never ends is not held for ever', () => {
  const sizes: number[] = [];
  const lines = new Lines('', ({ length }) => sizes.push(length));
  for (let half = 0; half < 3; half++) lines.add(Buffer.alloc(LONGEST_LINE / 2));
  expect(sizes).toEqual([LONGEST_LINE + 1]);
});
