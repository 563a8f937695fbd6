// Installs the package as a user would. It needs the npm registry.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { project } from '../support/cli.js';
import { stationFiles } from '../support/network.js';

// npm tells the scripts that it runs about their own project, which would mislead another npm.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name)),
);
const run = async (cwd, program, ...args) => (await promisify(execFile)(program, args, { cwd, env })).stdout;

const PROGRAM = `import { type Manifest, readTable } from 'tailwatch';
const status: Manifest['status'] = 'published';
console.log(status, (await readTable('out', 'data/' + process.argv[2] + '/rejected')).numRows);`;

async function packed() {
  const folder = project();
  const [{ filename }] = JSON.parse(await run('.', 'npm', 'pack', '--json', '--pack-destination', folder));
  return join(folder, filename);
}

test.each([
  ['npm pack', packed],
  [
    'a git URL',
    async () => `git+${pathToFileURL(resolve('.'))}#${(await run('.', 'git', 'rev-parse', 'HEAD')).trim()}`,
  ],
])('installed from %s, it runs on Temporal and as a typed library', async (_, source) => {
  const folder = project({ ...stationFiles(6), 'package.json': '{"type": "module"}', 'program.ts': PROGRAM });
  await run(folder, 'npm', 'install', '--prefer-offline', await source());
  await run(folder, 'npx', '--no', 'tailwatch', 'init', 'observations.csv', 'sites.csv');
  await run(folder, 'npx', '--no', 'tailwatch', 'run', 'pipeline.yaml');
  const manifest = JSON.parse(readFileSync(join(folder, 'out/latest/manifest.json'), 'utf8'));
  expect(manifest).toMatchObject({ status: 'published', engine: 'temporal' });

  const flags = '--strict --skipLibCheck --module nodenext --target es2022 --types node'.split(' ');
  await run(folder, process.execPath, resolve('node_modules/typescript/bin/tsc'), ...flags, 'program.ts');
  expect(await run(folder, process.execPath, 'program.js', Object.keys(manifest.data)[0])).toBe('published 0\n');
});
