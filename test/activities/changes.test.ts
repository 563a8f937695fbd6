import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadPipeline } from '../../src/config/load.js';
import { parquetRows, project } from '../support/cli.js';
import { runInProcess } from '../support/library-run.js';
import { stationFiles, stationPipeline } from '../support/network.js';

const pipeline = stationPipeline({ levels: { model: 'gev', return_periods: [10], grid: { nx: 4, ny: 4 } } });

test('new rows at one site refit part of the network, and the run reports where they moved the map', async () => {
  const alerts = [{ quantity: 'return_level', level: 10, above: 70 }];
  const folder = project({ ...stationFiles(32), 'pipeline.yaml': { ...pipeline, alerts } });
  const first = await runInProcess(folder);
  expect(first.changes).toMatchObject({ previous_run: null, moved: 0, alerts: [{ active: 0 }] });

  const rows = Array.from({ length: 30 }, (_, k) => `S3,${1991 + k},${60 + 2 * k}\n`);
  appendFileSync(join(folder, 'observations.csv'), rows.join(''));
  const second = await runInProcess(folder);
  expect(second.changes.previous_run).toBe(first.run_id);
  expect(second.analyses.levels.tasks.reused).toBeGreaterThan(0);
  const atSites = await parquetRows(join(folder, 'out/latest/changes.parquet'), 'site IS NOT NULL');
  expect(atSites).toMatchObject([
    { change: 'moved', site: 'S3' },
    { change: 'raised', site: 'S3' },
  ]);

  writeFileSync(join(folder, 'out/latest/levels/predictions.parquet'), 'damaged');
  appendFileSync(join(folder, 'observations.csv'), '\n');
  const third = await runInProcess(folder);
  expect(third.analyses.levels.tasks.computed).toBe(0);
  expect(third.analyses.levels.warnings.join()).toContain('cannot be read');
});

test.each([
  [{ analysis: 'level', quantity: 'q', above: 1 }, 'names no analysis'],
  [{ quantity: 'q' }, 'needs one of "above" and "below"'],
  [{ quantity: 'exceedance_probability', above: 90 }, 'Write 90% as 0.9'],
])('the rule %j is refused', async (rule, complaint) => {
  const folder = project({ 'p.yaml': { ...pipeline, alerts: [rule] } });
  await expect(loadPipeline(join(folder, 'p.yaml'))).rejects.toThrow(complaint);
});
