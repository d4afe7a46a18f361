import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    // Tests that need a browser or another editor are named *.e2e.ts and have a configuration of their own.
    include: ['**/test/**/*.test.ts'],
    // By default one core is left idle, which on two cores is half the machine.
    maxWorkers: availableParallelism(),
    // Loading the packages anew for each file would take longer than most tests. So no test may leave a mock behind.
    isolate: false,
    // No test uses the network, and each of the many processes that they start would read these certificates.
    env: { NODE_EXTRA_CA_CERTS: '' },
    globalSetup: ['test-support/build-folder.ts'],
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
