import { readdirSync, readFileSync, readlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { markLatest, previousRun, readLatest, writeRun } from '../../src/store/runs.js';
import { project } from '../support/cli.js';

test('a run that fails while it is written leaves nothing behind', async () => {
  const output = project();
  const halfWritten = writeRun(output, 'a', async (folder) => {
    writeFileSync(join(folder, 'fits.parquet'), 'half');
    throw new Error('disk full');
  });
  await expect(halfWritten).rejects.toThrow('disk full');
  expect(readdirSync(join(output, 'runs'))).toEqual([]);
});

test('latest never moves back to a run that started earlier', async () => {
  const output = project();
  await Promise.all([3, 1, 2].map((day) => markLatest(output, { run_id: `r${day}`, started_at: `2026-01-0${day}` })));
  expect(JSON.parse(readFileSync(join(output, 'latest.json'), 'utf8')).run_id).toBe('r3');
  expect(readlinkSync(join(output, 'latest'))).toBe('runs/r3');
});

test('a backfill leaves latest alone, and follows the run before its own date', async () => {
  const output = project();
  const night = (day, started) => ({ run_id: `r${day}`, as_of: `2026-01-0${day}`, started_at: `2026-01-0${started}` });
  for (const run of [night(1, 1), night(5, 5), night(3, 9)]) {
    const manifest = JSON.stringify({ ...run, status: 'published' });
    await writeRun(output, run.run_id, async (folder) => writeFileSync(join(folder, 'manifest.json'), manifest));
    await markLatest(output, run);
  }
  expect((await readLatest(output)).run_id).toBe('r5');
  expect((await previousRun(output, night(3, 9))).run_id).toBe('r1');
});
