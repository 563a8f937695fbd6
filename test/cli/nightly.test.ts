import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DAYS, writeRain } from '../../bench/large-data.js';
import { ledgerEntries, project, published, tableHashes, tailwatch } from '../support/cli.js';

const SITES = 40;
const pipeline = {
  data: { rain: { kind: 'stations', observations: 'rain-*.csv' } },
  analyses: { maxima: { model: 'gev' }, peaks: { model: 'gpd', threshold: { quantile: 0.99 } } },
};

test('a new night reads only its own file, even after pruning, and gives the tables of a fresh run', async () => {
  const folder = project({ 'pipeline.yaml': pipeline });
  const night = (day: string, ...flags: string[]) => published(folder, '--engine', 'direct', '--as-of', day, ...flags);
  await writeRain(join(folder, 'rain-archive.csv'), SITES, 0, DAYS);
  await night('2024-12-31');
  await night('2024-12-31');
  const pruned = await tailwatch(folder, ['prune', 'pipeline.yaml', '--keep', '1', '--json']);
  expect(JSON.parse(pruned.stdout).removed_runs).toHaveLength(1);

  await writeRain(join(folder, 'rain-tonight.csv'), SITES, DAYS, DAYS + 1);
  writeFileSync(join(folder, 'rain-tonight.csv'), 'S000001,2024-13-01,4\n', { flag: 'a' });
  const { manifest, run } = await night('2025-01-01');
  expect(manifest.data.rain.rows).toEqual({
    read: SITES * (DAYS + 1) + 1,
    used: SITES * (DAYS + 1),
    missing: 0,
    rejected: 1,
  });
  const made = (await ledgerEntries(join(folder, 'out/store'))).filter(({ runId }) => runId === manifest.run_id);
  const ofKind = (kind: string) => made.filter(({ origin }) => origin[0] === kind);
  expect(ofKind('part').map(({ value }) => value.names)).toEqual([['rain-tonight.csv']]);
  expect(ofKind('digest')).toEqual([]);
  expect(manifest.analyses.maxima.tasks.reused).toBeGreaterThanOrEqual(8);
  expect(tableHashes(run)).toEqual(tableHashes((await night('2025-01-01', '--fresh')).run));
}, 120_000);
