import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SCHEMAS } from '../../src/contract/tables.js';
import { drawAnalysisMaps } from '../../src/report/analysis-maps.js';
import { unpackNumbers, unpackTable } from '../../src/report/embed/columns.js';
import { embedAnalysis, planThinning } from '../../src/report/embed/embed.js';
import { packNumbers, packTable } from '../../src/report/embed/pack.js';
import { latestOf, seriesOf } from '../../src/report/layers.js';
import { cellRows, GRID, runOf, tableOf } from './runs.js';

const throughJson = (value) => JSON.parse(JSON.stringify(value));
const WHOLE = { latestStride: 1, earlierStride: 1, curveShare: 1, timeShare: 1 };

function embed(parts, thinning) {
  const run = runOf(parts);
  const [summary, tables] = [run.manifest.analyses.levels, run.tables.levels];
  const series = seriesOf(tables.predictions, summary);
  const layers = series.map(latestOf);
  const analysis = { name: 'levels', summary, tables, series, layers, ...drawAnalysisMaps(run, 'levels', layers) };
  return embedAnalysis(run, analysis, { ...WHOLE, ...thinning });
}

test('a packed number of any size and sign comes back within half of its last digit', () => {
  const size = fc.double({ min: 1e-200, max: 1e200, noNaN: true });
  const values = fc.array(
    fc.oneof(
      size,
      size.map((value) => -value),
    ),
  );
  const property = fc.property(values, fc.integer({ min: 1, max: 8 }), (numbers, digits) => {
    const unpacked = unpackNumbers(packNumbers(Float64Array.from(numbers), digits));
    return numbers.every((value, k) => Math.abs(unpacked[k] / value - 1) <= 5.001 * 10 ** -digits);
  });
  fc.assert(property, { seed: 1 });
});

test('zero, missing values and values that round up a decade survive packing', () => {
  const values = Float64Array.of(0, Number.NaN, Infinity, 9.99996, -0.123449, 1000);
  expect([...unpackNumbers(packNumbers(values, 4))]).toEqual([0, Number.NaN, Number.NaN, 10, -0.1234, 1000]);
});

test('values that share their leading digits keep more', () => {
  const pressures = Float64Array.of(1013.251, 1013.262, 1013.387);
  expect(unpackNumbers(packNumbers(pressures, 4))).toEqual(pressures);
});

test('names, nulls and times come back exactly', () => {
  const table = tableOf(SCHEMAS.predictions, [{ site: 'é"', time: 1_591_000_000_123, estimate: 2 }, { level: 10 }]);
  expect(unpackTable(throughJson(packTable(table, [0, 1], 4)))).toEqual(table);
});

test('earlier times are thinned before the latest, and only when there is no room', () => {
  const plan = (times) => {
    const layers = Array.from({ length: times }, () => ({ cellRows: { length: 512 * 512 }, siteRows: [] }));
    return planThinning([{ series: [layers], layers: [layers.at(-1)], tables: { curves: { length: 0 } } }]);
  };
  expect(plan(6)).toEqual(WHOLE);
  expect(plan(100)).toEqual({ ...WHOLE, earlierStride: 5 });
});

test('a thinned map holds the middle cell of each block, in its place', () => {
  const { map } = embed({ predictions: cellRows(GRID, (x, y) => 100 * y + x) }, { latestStride: 3 });
  const { grid, values } = map.series[0].steps[0].cells;
  expect(grid).toEqual({ ...GRID, dx: 30, dy: 30, nx: 4, ny: 3 });
  expect([...unpackNumbers(values.estimate).subarray(0, 5)]).toEqual([1515, 1545, 1575, 1595, 4515]);
});

test('a thinned curve keeps its extremes, and the panel says that it was thinned', () => {
  const curves = ['a', 'b'].flatMap((site) => Array.from({ length: 100 }, (_, x) => ({ site, curve: 'qq', x })));
  const { tables, omissions } = embed({ curves }, { curveShare: 0.02 });
  const kept = [0, 1, 2, 3, 4, 50, 95, 96, 97, 98, 99];
  expect([...unpackTable(tables.curves).columns.x]).toEqual([...kept, ...kept]);
  expect(omissions).toEqual([expect.stringContaining('only some of their points')]);
});
