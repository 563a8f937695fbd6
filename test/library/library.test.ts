import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as library from '../../src/library/index.js';
import { parquetRows, project } from '../support/cli.js';
import { stationFiles, stationPipeline } from '../support/network.js';

const { InputError, readTable, runPipeline, simulate } = library;
const rowsOf = (table) => table.toArray().map((row) => row.toJSON());

test('exports only what is promised', () => {
  expect(Object.keys(library).sort()).toEqual(['InputError', 'fit', 'readTable', 'runPipeline', 'simulate']);
});

test('runs a pipeline, and reads its tables as Parquet has them', async () => {
  const levels = { model: 'gev', location: 'time', return_periods: [100], grid: { nx: 3, ny: 3 } };
  const folder = project({ ...stationFiles(4), 'p.yaml': stationPipeline({ levels }) });
  const out = join(folder, 'elsewhere');
  const manifest = await runPipeline(join(folder, 'p.yaml'), { engine: 'direct', out });
  expect(manifest.status).toBe('published');

  const stored = await parquetRows(join(out, 'latest/levels/predictions.parquet'));
  const expected = stored.map(({ geometry, time, ...row }) => ({ ...row, time: time.getTime() }));
  expect(rowsOf(await readTable(out, 'levels/predictions'))).toEqual(expected);
  expect((await readTable(out, 'levels/draws', { run: manifest.run_id })).numRows).toBe(0);
  await expect(readTable(out, 'levels/fit')).rejects.toThrow('Did you mean "levels/fits"');
  await expect(runPipeline(join(folder, 'absent.yaml'))).rejects.toBeInstanceOf(InputError);
});

test('arrays simulated from stated parameters fit back to them', async () => {
  const truth = { location: 30, scale: 8, shape: 0.1 };
  const sites = { site: ['a', 'b'], x: [0, 500.5], y: Float64Array.of(0, 900) };
  const process = { model: 'max-stable', fixed: { range: 30, smooth: 1, ...truth } };
  const [drawn] = await simulate(process, { kind: 'stations', sites }, { blocks: 400, threads: 1 });
  const column = (name) => [...drawn.getChild(name)];
  const observations = { site: column('site'), time: column('time'), value: column('value').with(0, Number.NaN) };

  const { status, rows, tables } = await library.fit(
    { model: 'gev' },
    { kind: 'stations', observations },
    { threads: 1 },
  );
  expect({ status, rows }).toEqual({ status: 'passed', rows: { read: 800, used: 799, missing: 1, rejected: 0 } });
  expect(tables.parameters.numRows).toBe(6);
  for (const { parameter, estimate, std_error, rhat } of rowsOf(tables.parameters)) {
    expect(Math.abs(estimate - truth[parameter])).toBeLessThan(4 * std_error);
    expect(rhat).toBeNull();
  }
});

test.each([
  [{ model: 'gev', shap: 1 }, { time: [1990], value: [1] }, /^"analyses.fit.shap" is not a known key/],
  [{ model: 'gev' }, { time: [1990, 1991], value: [1] }, /equal length/],
  [{ model: 'gev' }, { time: [new Date(0)], value: [Infinity] }, /Infinity/],
])('bad keys and arrays are named: %j', async (analysis, observations, message) => {
  await expect(library.fit(analysis, { kind: 'stations', observations }, { threads: 1 })).rejects.toThrow(message);
});
