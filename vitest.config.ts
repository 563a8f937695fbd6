import { defineConfig } from 'vitest/config';

const common = {
  env: { AWS_EC2_METADATA_DISABLED: 'true', TEMPORAL_VERSION_CHECK_DISABLED: '1' },
  testTimeout: 180_000,
  hookTimeout: 180_000,
};

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      { test: { ...common, name: 'product', include: ['test/**/*.test.ts'], exclude: ['test/reference/**'] } },
      { test: { ...common, name: 'reference', include: ['test/reference/**/*.test.ts'] } },
    ],
  },
});
