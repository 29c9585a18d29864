import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['packages/*/test/**/*.test.ts', 'test/**/*.test.ts'],
    globalSetup: ['./scripts/index-library.ts'],
    reporters: ['default', './test/support/skip-reporter.js'],
    // Many tests wait on the kernel or on a socket, so a small machine still runs several files at once.
    maxWorkers: Math.max(availableParallelism(), 3),
    // These only end a hang: no test asserts on time.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
