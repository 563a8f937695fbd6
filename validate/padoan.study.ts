// The simulation study of Padoan, Ribatet and Sisson (2010): the middle row of Table 2, and the size of the tests.
import { deviation, mean, range } from 'd3-array';
import { numbers, texts } from '../src/contract/tables.js';
import { runMaxStable, scatter, simulate } from './max-stable-runs.js';
import { blockMaxima } from './site-views.js';
import type { Finding } from './studies.js';

const REPLICATES = 500;
const TRUTH = { cov11: 200, cov12: 150, cov22: 300 };
const UNIT_FRECHET = { location: 1, scale: 1, shape: 1 };
/** The mean estimate, the mean sandwich error, and the standard deviation of the estimates, over 500 runs. */
const PUBLISHED = {
  cov11: { mean: 202, error: 25.1, sd: 26.1 },
  cov12: { mean: 150, error: 25.5, sd: 26.1 },
  cov22: { mean: 300, error: 37.3, sd: 37.9 },
};

interface Replicate {
  estimates: Float64Array;
  errors: Float64Array;
  /** By test, for the true hypothesis about cov11. */
  pValues: Map<string | null, number>;
}

/** 50 sites on a 40 × 40 square, 100 blocks. Null if a fit fails. */
function replicate(seed: number): Replicate | null {
  const data = blockMaxima(simulate(scatter(50, 40, seed), { family: 'smith', fixed: TRUTH }, 100, seed));
  const keys = { family: 'smith', return_periods: [], fixed: UNIT_FRECHET };
  const full = runMaxStable(data, keys);
  if (full.failure) return null;
  const held = { ...keys, fixed: { ...UNIT_FRECHET, cov11: TRUTH.cov11 }, nested_in: 'full' };
  const { tests } = runMaxStable(data, held, { full: full.fitted }).tables;
  if (!tests) return null;
  return {
    estimates: numbers(full.tables.parameters, 'estimate'),
    errors: numbers(full.tables.parameters, 'std_error'),
    pValues: new Map(texts(tests, 'test').map((test, row) => [test, numbers(tests, 'p_value')[row]])),
  };
}

function near(what: string, measured: number, target: number, allowance: number): Finding {
  return {
    what,
    measured: measured.toFixed(1),
    target: `${target} ± ${allowance.toFixed(1)}`,
    holds: Math.abs(measured - target) <= allowance,
  };
}

export async function run(): Promise<Finding[]> {
  const runs = range(REPLICATES)
    .map(replicate)
    .filter((each) => each !== null);
  const table = Object.entries(PUBLISHED).flatMap(([name, published], k) => {
    const estimates = runs.map((each) => each.estimates[k]);
    return [
      // Three standard errors of the difference between two studies of this size.
      near(`mean of ${name}`, mean(estimates) ?? 0, published.mean, 3 * published.sd * Math.sqrt(2 / REPLICATES)),
      // The paper's sites are not published, and spreads depend on them.
      near(
        `sandwich error of ${name}`,
        mean(runs, (each) => each.errors[k]) ?? 0,
        published.error,
        0.2 * published.error,
      ),
      near(`standard deviation of ${name}`, deviation(estimates) ?? 0, published.sd, 0.2 * published.sd),
    ];
  });
  const sizes = [...runs[0].pValues.keys()].map((test) => {
    const rejected = runs.filter(({ pValues }) => !((pValues.get(test) ?? 0) >= 0.05)).length;
    return near(`size of ${test}, %`, (100 * rejected) / runs.length, 5, 300 * Math.sqrt((0.05 * 0.95) / REPLICATES));
  });
  return [
    {
      what: 'fits that converged',
      measured: `${runs.length}`,
      target: `${REPLICATES}`,
      holds: runs.length === REPLICATES,
    },
    ...table,
    ...sizes,
  ];
}
