// libFuzzer, and the Babel plugin of Jazzer.js that counts branches. Jazzer's own build of libFuzzer needs a later C
// library than Debian 12 has. Only `npm run fuzz` needs either, so they are fetched on first use and not by `npm ci`.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import koffi from 'koffi';

export const CACHE = resolve('node_modules/.cache/fuzz');
const INSTRUMENTOR = join(CACHE, 'instrumentor');
const LIBRARY = join(CACHE, 'libfuzzer.so');

export function installEngine() {
  const run = (command, ...args) => execFileSync(command, args, { stdio: ['ignore', 'ignore', 'inherit'] });
  if (!existsSync(LIBRARY)) run('sh', 'test/fuzz/libfuzzer.sh', CACHE);
  if (existsSync(join(INSTRUMENTOR, 'package-lock.json'))) return;
  const quietly = ['--ignore-scripts', '--no-audit', '--no-fund'];
  run('npm', 'install', '--prefix', INSTRUMENTOR, ...quietly, '@jazzer.js/instrumentor@4.0.0');
}

/** Puts `Fuzzer.coverageTracker.incrementCounter(0)` on each branch. */
export function withCounters(code) {
  const require = createRequire(join(INSTRUMENTOR, 'package.json'));
  const { codeCoverage } = require('@jazzer.js/instrumentor/dist/plugins/codeCoverage.js');
  const plugins = [codeCoverage({ nextEdgeId: () => 0 })];
  return require('@babel/core').transformSync(code, { plugins, configFile: false }).code;
}

/** Memory outside the heap, which stays where it is. */
export const newCounters = (count) => new Uint8Array(koffi.view(koffi.alloc('uint8_t', count), count));

/** Ends the process when it is done. `tryInput` must not throw. */
export function runLibFuzzer(flags, counters, tryInput) {
  const library = koffi.load(LIBRARY);
  library.func('void __sanitizer_cov_8bit_counters_init(void *start, void *end)')(
    counters,
    counters.subarray(counters.length),
  );
  const callback = koffi.pointer(koffi.proto('int TryInput(void *data, size_t size)'));
  const run = library.func('LLVMFuzzerRunDriver', 'int', ['int *', 'void **', callback]);
  const words = ['fuzz', ...flags];
  const copyOf = koffi.load(null).func('void *strdup(const char *text)');
  const wordList = koffi.alloc('void *', words.length);
  koffi.encode(
    wordList,
    'void *',
    words.map((word) => copyOf(word)),
    words.length,
  );
  run([words.length], [wordList], (data, size) => {
    tryInput(Buffer.from(size > 0 ? koffi.decode(data, 'uint8_t', Number(size)) : []));
    return 0;
  });
}
