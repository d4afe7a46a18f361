import { join } from 'node:path';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    root: join(import.meta.dirname, '..'),
    include: ['**/*.e2e.ts'],
    // Each file starts a browser or an editor.
    fileParallelism: false,
    globalSetup: ['test-support/build-folder.ts'],
    testTimeout: 300_000,
    hookTimeout: 600_000,
    expect: { poll: { timeout: 90_000, interval: 200 } },
  },
});
