import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parquetRows, project, published, tailwatch } from '../support/cli.js';
import { stationFiles, stationPipeline } from '../support/network.js';

const projectOf = (analyses) => project({ ...stationFiles(), 'pipeline.yaml': stationPipeline(analyses) });

test('check prints what it understood and the plan, and writes nothing', async () => {
  const folder = projectOf({ levels: { model: 'gev' } });
  const { code, stdout } = await tailwatch(folder, ['check', 'pipeline.yaml']);
  expect(code).toBe(0);
  expect(stdout).toMatch(/480 rows read.*12 sites[\s\S]*levels: gev \(mle\) of rain/);
  expect(existsSync(join(folder, 'out'))).toBe(false);
});

test('check finds a formula that names no column', async () => {
  const folder = projectOf({ storms: { model: 'max-stable', margins: { location: 'altitude' } } });
  const { code, stderr } = await tailwatch(folder, ['check', 'pipeline.yaml']);
  expect(code).toBe(2);
  expect(stderr).toMatch(/pipeline\.yaml, line \d+.*"storms".*altitude/);
});

test.each([
  [['run', 'absent.yaml'], 'absent.yaml: There is no such file'],
  [['run', 'pipeline.yaml', '--threads', '0'], 'whole number from 1'],
  [['run', 'pipeline.yaml'], 'No file matches "observations.csv"'],
  [['models', 'gve'], 'Did you mean "gev"'],
])('%j is bad input', async (args, message) => {
  const folder = project({ 'pipeline.yaml': stationPipeline({ levels: { model: 'gev' } }) });
  expect(await tailwatch(folder, args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

test('models lists each model with its methods and options', async () => {
  const { stdout } = await tailwatch('.', ['models']);
  expect(stdout).toMatch(/gev \(stations\)[\s\S]*mle, lmoments[\s\S]*gpd \(stations\)[\s\S]*max-stable[\s\S]*family/);
});

test('data simulated from stated parameters, with sites alone, fit back to those parameters', async () => {
  const stated = stationPipeline({ storms: { model: 'max-stable', fixed: { range: 30, smooth: 1 } } });
  delete stated.data.rain.observations;
  const folder = project({
    'sites.csv': stationFiles()['sites.csv'],
    'stated.yaml': stated,
    'drawn/pipeline.yaml': stationPipeline({ storms: { model: 'max-stable', grid: { nx: 4, ny: 4 } } }),
  });
  const drawing = ['simulate', 'stated.yaml', '--blocks', '300', '--out', 'drawn'];
  expect((await tailwatch(folder, drawing)).code).toBe(0);
  expect(await tailwatch(folder, drawing)).toMatchObject({ code: 2, stderr: expect.stringContaining('overwritten') });

  const { run } = await published(join(folder, 'drawn'), '--engine', 'direct');
  const [range, smooth] = await parquetRows(`${run}/storms/parameters.parquet`, 'site IS NULL');
  expect(Math.abs(range.estimate - 30)).toBeLessThan(4 * range.std_error);
  expect(Math.abs(smooth.estimate - 1)).toBeLessThan(4 * smooth.std_error);
});

test('replicates simulated from a fit differ, and have the size of the data', async () => {
  const folder = projectOf({ storms: { model: 'max-stable' } });
  expect((await tailwatch(folder, ['simulate', 'pipeline.yaml', '--replicates', '2'])).code).toBe(0);
  const [one, two] = [1, 2].map((k) => readFileSync(join(folder, `simulated/observations-${k}.csv`), 'utf8'));
  expect(one.trim().split('\n')).toHaveLength(481);
  expect(one).not.toBe(two);
});
