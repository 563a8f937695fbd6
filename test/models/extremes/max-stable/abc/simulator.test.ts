import { deviation, mean, range } from 'd3-array';
import { describe, expect, test } from 'vitest';
import { prepare } from '../../../../../src/models/extremes/max-stable/abc/analysis.js';
import { DatasetSimulator, pairValues, widthOf } from '../../../../../src/models/extremes/max-stable/abc/simulator.js';
import { shapesOf, summarise } from '../../../../../src/models/extremes/max-stable/abc/summary.js';
import { hasCorrelation, lawAt } from '../../../../../src/models/extremes/max-stable/dependence.js';
import { extremalCoefficient } from '../../../../../src/models/extremes/max-stable/pair-law.js';
import { layoutOf } from '../../../../../src/models/extremes/max-stable/pairs.js';
import { Storms } from '../../../../../src/models/extremes/max-stable/storms.js';
import { Random } from '../../../../../src/numerics/random.js';
import { inputOf, scatter, simulate } from '../../../../../validate/max-stable-runs.js';
import { blockMaxima } from '../../../../../validate/site-views.js';

const sites = scatter(10, 2);
const layout = layoutOf(
  { x: Float64Array.from(sites, ({ x }) => x), y: Float64Array.from(sites, ({ y }) => y) },
  false,
);
const pairs = range(10).flatMap((i) => range(i).map((j) => [i, j]));
const logs = (...values) => Float64Array.from(values, Math.log);
const modelOf = (family, correlation = 'powered-exponential') => ({ family, correlation, unit: 1 });
const lawOf = (dependence, point, [i, j]) => {
  const [east, north] = [layout.x[i] - layout.x[j], layout.y[i] - layout.y[j]];
  return lawAt(dependence, point)(Math.hypot(east, north), east, north);
};

const BLOCKS = 20_000;
/** An estimated coefficient has a relative error of 1/√blocks. */
const ALLOWED = 4 / Math.sqrt(BLOCKS);

function simulated(dependence, point, tuples, changes = {}) {
  const simulator = new DatasetSimulator({
    dependence,
    layout,
    blocks: BLOCKS,
    present: new Float32Array(10 * BLOCKS).fill(1),
    scores: null,
    tuples: Int32Array.from(tuples.flat()),
    tupleSize: tuples[0].length,
    shared: Float64Array.from(tuples, () => BLOCKS),
    statistic: 'coefficient',
    ...changes,
  });
  simulator.seed(Random.keyed(1));
  simulator.simulate(point);
  return simulator;
}

describe.each([
  [modelOf('brown-resnick'), logs(1, 1)],
  [modelOf('brown-resnick'), logs(0.001, 2)],
  [modelOf('smith'), Float64Array.of(Math.log(0.6), -0.3, Math.log(0.4))],
  [modelOf('schlather', 'matern'), logs(0.5, 1.3)],
  [modelOf('schlather', 'matern'), logs(10, 10)],
  [modelOf('schlather', 'cauchy'), logs(1, 0.7)],
  [modelOf('extremal-t'), logs(2, 1.2, 5)],
  [modelOf('extremal-t'), logs(1, 1, 0.25)],
  [modelOf('extremal-t'), logs(30, 1.5, 100)],
])('the simulator of %j at %j', (dependence, point) => {
  test('uses the law of pairs that the likelihood uses', () => {
    const values = pairValues(dependence, layout)(point);
    pairs.forEach((pair, k) => {
      const { a } = lawOf(dependence, point, pair);
      const expected = hasCorrelation(dependence.family) ? Math.cos(a) : (a * a) / 2;
      expect(Math.abs(values[k] - expected)).toBeLessThan(3e-7 * Math.max(1, expected));
    });
  });

  test('gives unit Fréchet margins, the coefficients of pairs, and that of the plain simulator for all the sites', () => {
    const simulator = simulated(dependence, point, pairs);
    const rows = range(10).map((site) => simulator.values.slice(site * BLOCKS, (site + 1) * BLOCKS));
    for (const row of rows) {
      expect(Math.abs(mean(row) - 1)).toBeLessThan(ALLOWED);
      expect(Math.abs(row.filter((value) => value < Math.LN2).length / BLOCKS - 0.5)).toBeLessThan(ALLOWED / 2);
    }
    simulator.statistics().forEach((estimate, k) => {
      expect(Math.abs(estimate / extremalCoefficient(lawOf(dependence, point, pairs[k])) - 1)).toBeLessThan(ALLOWED);
    });
    const ofAll = 1 / mean(rows.reduce((least, row) => least.map((value, block) => Math.min(value, row[block]))));
    const plain = new Storms(dependence, point, layout, Random.keyed(2)).groupCoefficient(BLOCKS);
    expect(Math.abs(ofAll / plain - 1)).toBeLessThan(ALLOWED);
  });
});

test('uncorrelated Schlather storms give coefficients of 1.7071 for a pair and 2.2263 for a triplet', () => {
  const at = (tuples) => mean(simulated(modelOf('schlather'), logs(1e-4, 1), tuples).statistics());
  expect(Math.abs(at(pairs) / 1.7071 - 1)).toBeLessThan(ALLOWED / 2);
  expect(Math.abs(at(range(8).map((k) => [k, k + 1, k + 2])) / 2.2263 - 1)).toBeLessThan(ALLOWED / 2);
});

test('the madogram on Gumbel margins is the logarithm of the extremal coefficient', () => {
  const [dependence, point] = [modelOf('brown-resnick'), logs(1, 1)];
  simulated(dependence, point, pairs, { statistic: 'madogram' })
    .statistics()
    .forEach((madogram, k) => {
      expect(Math.abs(madogram - Math.log(extremalCoefficient(lawOf(dependence, point, pairs[k]))))).toBeLessThan(
        ALLOWED,
      );
    });
});

describe('with missing values', () => {
  const gappy = (count) =>
    simulate(scatter(count, 100), { fixed: { range: 30, smooth: 1, location: 30, scale: 8, shape: 0.1 } }, 41).map(
      (station, site) => ({
        ...station,
        values: station.values.map((value, k) => ((k + site) % 7 ? value : Number.NaN)),
      }),
    );
  const experimentOf = (abc, stations = gappy(8)) =>
    prepare(inputOf(blockMaxima(stations), { method: 'abc', abc })).experiment;

  test.each(['madogram', 'pairwise', 'triplets', 'quadruplets'])('%s use the blocks that the data have', (summary) => {
    const { design } = experimentOf({ summary });
    const simulator = new DatasetSimulator(design);
    simulator.seed(Random.keyed(1));
    simulator.simulate(logs(1, 1));
    const rows = range(8).map((site) => [...simulator.values.subarray(site * widthOf(41)).subarray(0, 41)]);
    rows.forEach((row, site) => {
      expect(row.map((value) => value > 0)).toEqual(range(41).map((k) => (k + site) % 7 > 0));
      const scores = row.filter(Boolean).sort((a, b) => b - a);
      expect(scores).toEqual(scores.map((_, k) => Math.fround(-Math.log((k + 1) / (scores.length + 1)))));
    });
    simulator.statistics().forEach((statistic, k) => {
      const tuple = [...design.tuples.subarray(k * design.tupleSize, (k + 1) * design.tupleSize)];
      const blocks = range(41)
        .map((block) => tuple.map((site) => rows[site][block]))
        .filter((values) => values.every(Boolean));
      const plain =
        summary === 'madogram'
          ? mean(blocks, ([a, b]) => Math.abs(Math.log(a / b)) / 2)
          : 1 / mean(blocks, (values) => Math.min(...values));
      expect(statistic).toBeCloseTo(plain, 5);
    });
  });

  test('the least-squares curve of pairs keeps the shape of the model and sheds noise', () => {
    const { design, summary } = experimentOf({ summary: 'pairwise', groups: 28 });
    const exact = Float64Array.from(shapesOf(design), ([length]) =>
      extremalCoefficient({ a: Math.sqrt(4 * length), dof: 0 }),
    );
    const unsmoothed = summarise({ ...summary, smoother: null }, exact);
    const misses = (values) => summarise(summary, values).map((value, k) => value - unsmoothed[k]);
    expect(Math.max(...misses(exact).map(Math.abs))).toBeLessThan(0.03);
    const random = Random.keyed(3);
    expect(deviation(misses(exact.map((value) => value + 0.1 * random.normal())))).toBeLessThan(0.06);
  });

  test('a large network is thinned to distinct places and a sample of triplets, with short sides kept', () => {
    const stations = gappy(70);
    const { design, summary } = experimentOf({ max_sites: 30 }, [...stations, ...stations.slice(0, 5)]);
    expect([new Set(design.layout.x).size, design.shared.length, summary.sizes.length]).toEqual([30, 2000, 32]);
    expect(shapesOf(design).filter(([shortest]) => shortest < 0.2).length).toBeGreaterThan(200);
  });
});
