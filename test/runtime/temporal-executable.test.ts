import { once } from 'node:events';
import { chmodSync, copyFileSync, existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { create } from 'tar';
import { expect, onTestFinished, test } from 'vitest';
import { findTemporal } from '../../src/runtime/temporal-executable.js';
import { sha256OfFile } from '../../src/store/files.js';
import { project } from '../support/cli.js';

const silently = () => null;

/** A machine with no pip and an empty cache, whose release mirror serves the `temporal` in `folder`. */
async function machineWithMirror(folder) {
  const archive = join(folder, 'release.tar.gz');
  await create({ file: archive, cwd: folder, gzip: { level: 0 } }, ['temporal']);
  const requested = [];
  const mirror = createServer((request, response) => {
    requested.push(request.url);
    response.end(readFileSync(archive));
  }).listen(0, '127.0.0.1');
  await once(mirror, 'listening');
  onTestFinished(() => void mirror.close());
  const TAILWATCH_TEMPORAL_MIRROR = `http://127.0.0.1:${mirror.address().port}`;
  return { requested, env: { PATH: project(), XDG_CACHE_HOME: project(), TAILWATCH_TEMPORAL_MIRROR } };
}

test('the setting wins over PATH', async () => {
  const folder = project({ temporal: '', other: '' });
  for (const file of ['temporal', 'other']) chmodSync(join(folder, file), 0o755);
  expect(await findTemporal(silently, { PATH: folder })).toBe(join(folder, 'temporal'));
  const stated = join(folder, 'other');
  expect(await findTemporal(silently, { PATH: folder, TAILWATCH_TEMPORAL_CLI: stated })).toBe(stated);
});

test('without pip the release is downloaded, once', async () => {
  const pinned = await findTemporal(silently);
  const folder = project();
  copyFileSync(pinned, join(folder, 'temporal'));
  const { env, requested } = await machineWithMirror(folder);
  const found = await findTemporal(silently, env);
  expect(await sha256OfFile(found)).toBe(await sha256OfFile(pinned));
  expect(await findTemporal(silently, env)).toBe(found);
  expect(requested).toEqual([expect.stringMatching(/^\/v1\.9\.1\/temporal_cli_1\.9\.1_\w+\.tar\.gz$/)]);
});

test('a download with another hash is refused and not kept', async () => {
  const { env } = await machineWithMirror(project({ temporal: 'something else' }));
  await expect(findTemporal(silently, env)).rejects.toThrow(/SHA-256 is not the pinned one.*TAILWATCH_TEMPORAL_CLI/);
  expect(existsSync(join(env.XDG_CACHE_HOME, 'tailwatch'))).toBe(false);
});
