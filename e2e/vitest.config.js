import { join } from 'node:path';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    root: join(import.meta.dirname, '..'),
    include: ['**/*.e2e.ts'],
    // Each file starts a browser or an editor.
    fileParallelism: false,
    // VS Code can drop a click or a key at any moment. A fault of ours fails twice.
    retry: 1,
    testTimeout: 300_000,
    hookTimeout: 600_000,
    expect: { poll: { timeout: 90_000, interval: 200 } },
  },
});
