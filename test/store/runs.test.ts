import { readdirSync, readFileSync, readlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { markLatest, writeRun } from '../../src/store/runs.js';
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
