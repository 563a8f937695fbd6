import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { defineConfig } from 'vitest/config';

// The tests never see the Temporal service, profile or `tailwatch server` of whoever runs them.
for (const name of Object.keys(process.env)) if (name.startsWith('TEMPORAL_')) delete process.env[name];
const home = join(tmpdir(), `tailwatch-test-home-${process.getuid?.() ?? 0}`);

const common = {
  env: {
    AWS_EC2_METADATA_DISABLED: 'true',
    TEMPORAL_VERSION_CHECK_DISABLED: '1',
    TEMPORAL_CONFIG_FILE: join(home, 'no-profile.toml'),
    TAILWATCH_HOME: home,
  },
  // Long samplers are imported from `#dist`: Vite's rewriting of imports would make their inner loops much slower.
  server: { deps: { external: [/\/dist\//] } },
  testTimeout: 420_000,
  hookTimeout: 420_000,
};

/** Suites with a folder and an npm script of their own. `product` is all the rest. */
const SEPARATE = ['reference', 'operations', 'browser'];

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        test: {
          ...common,
          name: 'product',
          include: ['test/**/*.test.ts'],
          exclude: SEPARATE.map((name) => `test/${name}/**`),
        },
      },
      ...SEPARATE.map((name) => ({ test: { ...common, name, include: [`test/${name}/**/*.test.ts`] } })),
    ],
  },
});
