// npm run test:slow: the tests that boot guests for minutes, which CI has no time for.
import { defineConfig } from 'vitest/config';
import usual from './vitest.config.js';

export default defineConfig({
  test: { ...usual.test, include: ['{test,packages/*/test}/**/*.slow.ts'], fileParallelism: false },
});
