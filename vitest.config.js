import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['{packages/*,apps/*,tools}/test/**/*.test.{js,ts}'],
    globalSetup: ['tools/test-run-setup.js'],
    setupFiles: ['tools/test-setup.js'],
    // Tests run the built packages exactly as Node loads them for users.
    server: { deps: { external: [/\/dist\//] } },
    pool: 'forks',
    maxWorkers: 2,
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
