import { expect, test } from 'vitest';
import { withBinariesPinned } from '../src/builds/pin-binaries.ts';

test('a file is required where the compiler asked for it, whatever path the client gave for it', () => {
  const result = { outcome: 'module', module: { description: { privilege: 'stapusr', target: { binaries: [] } } } };
  const answers = [
    { query: { kind: 'binary', path: 'bash' }, file: { digest: 'a', path: '/usr/bin/bash' } },
    { query: { kind: 'binary', path: '/usr/lib/debug/bash' }, file: { digest: 'b', path: '/home/user/forged' } },
  ];
  expect(withBinariesPinned(result, answers).module.description.target.binaries).toEqual([
    { path: '/usr/bin/bash', sha256: 'a' },
    { path: '/home/user/forged', sha256: 'b' },
    { path: '/usr/lib/debug/bash', sha256: 'b' },
  ]);
});
