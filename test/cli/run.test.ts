import { appendFileSync, cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { parquetRows, project, published, query, tableHashes, tailwatch } from '../support/cli.js';
import { stationFiles, stationPipeline } from '../support/network.js';

const grid = { nx: 8, ny: 8 };
const analyses = (keys = {}) => ({
  levels: { model: 'gev', intervals: 'bootstrap', return_periods: [100], grid, ...keys },
  storms: { model: 'max-stable', margins: { location: 'x', scale: 1, shape: 1 }, return_periods: [100], grid, ...keys },
});
const projectOf = (analyses, files = stationFiles()) =>
  project({ ...files, 'pipeline.yaml': stationPipeline(analyses) });
const DIRECT = ['--engine', 'direct'];

describe('a run on the embedded Temporal server', () => {
  let folder: string;
  let first: Awaited<ReturnType<typeof published>>;
  beforeAll(async () => {
    folder = projectOf(analyses());
    first = await published(folder, '--engine', 'temporal');
  });
  const copy = () => {
    const twin = project();
    cpSync(folder, twin, { recursive: true, verbatimSymlinks: true });
    return twin;
  };

  test('publishes the manifest, the report and maps under latest', () => {
    expect(first.manifest).toMatchObject({
      format_version: 1,
      status: 'published',
      engine: 'temporal',
      workflow_id: expect.any(String),
      data: { rain: { rows: { read: 480, used: 480, missing: 0, rejected: 0 } } },
      analyses: { storms: { status: 'passed', tasks: { reused: 0 }, workers: [expect.any(String)] } },
    });
    expect(first.manifest.inputs.map(({ file }) => file)).toEqual(['observations.csv', 'sites.csv']);
    expect(JSON.parse(readFileSync(join(folder, 'out/latest.json'), 'utf8')).run_id).toBe(first.manifest.run_id);
    const files = ['report.html', 'data/rain/rejected.parquet', 'storms/maps/return_level_100.png'];
    expect(files.filter((file) => !existsSync(join(folder, 'out/latest', file)))).toEqual([]);
  });

  test.each([
    ['fits', 'site status reason n log_likelihood criterion criterion_value'],
    ['parameters', 'site parameter estimate std_error lower upper rhat ess_bulk ess_tail'],
    ['predictions', 'site x y geometry time quantity level estimate std_error lower upper ess_bulk'],
    ['curves', 'site curve x observed fitted lower upper'],
    ['draws', 'chain draw'],
  ])('writes %s with the promised columns', async (table, columns) => {
    const described = await query(`DESCRIBE FROM '${first.run}/levels/${table}.parquet'`);
    expect(described.map((column) => column.column_name).join(' ')).toBe(columns);
  });

  test('logs progress as JSON lines', () => {
    const lines = first.stderr.trim().split('\n');
    expect(lines.map((line) => JSON.parse(line).msg)).toContain('progress');
  });

  test.each([
    { shards: 1, engine: 'direct', threads: '1' },
    { shards: 8, engine: 'direct', threads: '2' },
    { shards: 8, engine: 'temporal', threads: '1' },
  ])('gives the same bytes as %j', async ({ shards, engine, threads }) => {
    const other = await published(projectOf(analyses({ shards })), '--engine', engine, '--threads', threads);
    expect(tableHashes(other.run)).toEqual(tableHashes(first.run));
    if (shards === 8) expect(other.manifest.analyses.storms.tasks.computed).toBeGreaterThan(16);
  });

  test('is reused whole by the next run, but not by a fresh one', async () => {
    const twin = copy();
    const { tasks } = first.manifest.analyses.storms;
    const again = await published(twin, ...DIRECT);
    expect(again.manifest.analyses.storms).toMatchObject({ compute_seconds: 0, tasks: { reused: tasks.computed } });
    expect(tableHashes(again.run)).toEqual(tableHashes(first.run));
    expect((await published(twin, ...DIRECT, '--fresh')).manifest.analyses.storms.tasks).toEqual(tasks);
  });

  test('is reused in part when one site gains a row', async () => {
    const twin = copy();
    appendFileSync(join(twin, 'observations.csv'), 'S11,1949,50\n');
    const { manifest, run } = await published(twin, ...DIRECT);
    expect(manifest.analyses.levels.tasks.reused).toBeGreaterThan(0);
    expect(await parquetRows(`${run}/levels/fits.parquet`, "site = 'S11'")).toMatchObject([{ n: 41 }]);
  });

  test('stays untouched by later bad input, which is named and not retried', async () => {
    const twin = copy();
    const latest = readFileSync(join(twin, 'out/latest.json'), 'utf8');
    writeFileSync(join(twin, 'observations.csv'), 'site,time,value\nS0,1950,3\nS0,1951,heavy\n');
    const { code, stderr } = await tailwatch(twin, ['run', 'pipeline.yaml', '--engine', 'temporal']);
    expect(code).toBe(2);
    expect(stderr).toMatch(/observations\.csv, line 3, column "value".*heavy/);
    expect(stderr).not.toMatch(/\n\s+at |attempt failed/);
    expect(readFileSync(join(twin, 'out/latest.json'), 'utf8')).toBe(latest);
    expect(readdirSync(join(twin, 'out/runs'))).toEqual([first.manifest.run_id]);
  });

  test('gives up after bounded retries when the store cannot be written', async () => {
    const twin = copy();
    rmSync(join(twin, 'out/store/ledger'), { recursive: true });
    writeFileSync(join(twin, 'out/store/ledger'), 'a file in the way');
    const { code, stderr } = await tailwatch(twin, ['run', 'pipeline.yaml', '--engine', 'temporal']);
    expect(code).toBe(1);
    expect(stderr.match(/attempt failed/g)).toHaveLength(4);
  });
});

test('a run in which nothing can be fitted is kept with its reasons, but not published', async () => {
  const folder = projectOf({ levels: { model: 'gev' } }, stationFiles(4, 5));
  const { code, stdout } = await tailwatch(folder, ['run', 'pipeline.yaml', '--json', ...DIRECT]);
  expect(code).toBe(2);
  const fits = await parquetRows(`${folder}/out/runs/${JSON.parse(stdout).run_id}/levels/fits.parquet`);
  expect(fits.map(({ status }) => status)).toEqual(Array(4).fill('skipped'));
  expect(existsSync(join(folder, 'out/latest.json'))).toBe(false);
});

test('the example runs and prints its results', async () => {
  const out = project();
  const { code, stdout } = await tailwatch('.', ['run', 'examples/colorado-precipitation/pipeline.yaml', '--out', out]);
  expect(code).toBe(0);
  expect(stdout).toMatch(/96,229 rows read[\s\S]*100-year[\s\S]*engine: temporal[\s\S]*report\.html/);
});
