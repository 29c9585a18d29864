import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['packages/*/test/**/*.test.ts', 'test/**/*.test.ts'],
    globalSetup: ['./scripts/index-library.js'],
    reporters: ['default', './test/support/skip-reporter.js'],
    // These only end a hang: no test asserts on time.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
