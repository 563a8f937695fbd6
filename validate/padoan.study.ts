// The simulation study of Padoan, Ribatet and Sisson (2010): the middle row of Table 2, and the size of the tests.
import { deviation, mean, range } from 'd3-array';
import { numbers, texts } from '../src/contract/tables.js';
import type { BlockMaxima } from '../src/models/data.js';
import type { Input } from '../src/models/extremes/max-stable/fit.js';
import { parametersTable } from '../src/models/extremes/max-stable/results.js';
import { fitStage, prepare } from '../src/models/extremes/max-stable/stages.js';
import { runInMemory } from '../src/models/in-memory.js';
import { Plan } from '../src/models/plan.js';
import { inputOf, runMaxStable, scatter, simulate } from './max-stable-runs.js';
import { blockMaxima } from './site-views.js';
import type { Finding } from './studies.js';

const REPLICATES = 2500;
const PUBLISHED_REPLICATES = 500;
/** The tests cost several fits each, so only the first replicates are tested. */
const TESTED = 500;
const TRUTH = { cov11: 200, cov12: 150, cov22: 300 };
const UNIT_FRECHET = { location: 1, scale: 1, shape: 1 };
const TESTS = ['rotnitzky-jewell', 'chandler-bate-cholesky', 'chandler-bate-svd'];
const KEYS = { family: 'smith', return_periods: [], fixed: UNIT_FRECHET };
/** The mean estimate, the mean sandwich error, and the standard deviation of the estimates, over 500 runs. */
const PUBLISHED = {
  cov11: { mean: 202, error: 25.1, sd: 26.1 },
  cov12: { mean: 150, error: 25.5, sd: 26.1 },
  cov22: { mean: 300, error: 37.3, sd: 37.9 },
};

/** 50 sites on a 40 × 40 square, 100 blocks. */
function network(seed: number): BlockMaxima {
  return blockMaxima(simulate(scatter(50, 40, seed), { family: 'smith', fixed: TRUTH }, 100, seed));
}

/** Null if the fit fails. */
function replicate(seed: number): { estimates: Float64Array; errors: Float64Array } | null {
  const fit = Plan.from<Input>().step('margins', prepare).optimise('pairwise likelihood', fitStage);
  const { study } = runInMemory(fit, inputOf(network(seed), KEYS));
  if (!study) return null;
  const parameters = parametersTable(study);
  return { estimates: numbers(parameters, 'estimate'), errors: numbers(parameters, 'std_error') };
}

/** By test, for the true hypothesis about cov11. Empty if a fit fails. */
function pValues(seed: number): Map<string | null, number> {
  const data = network(seed);
  const full = runMaxStable(data, KEYS);
  const held = { ...KEYS, fixed: { ...UNIT_FRECHET, cov11: TRUTH.cov11 }, nested_in: 'full' };
  const tests = full.failure ? undefined : runMaxStable(data, held, { full: full.fitted }).tables.tests;
  return new Map(tests && texts(tests, 'test').map((test, row) => [test, numbers(tests, 'p_value')[row]]));
}

function near(what: string, measured: number, target: number, allowance: number): Finding {
  return {
    what,
    measured: measured.toFixed(1),
    target: `${target} ± ${allowance.toFixed(1)}`,
    holds: Math.abs(measured - target) <= allowance,
  };
}

export function tableFindings(): Finding[] {
  const runs = range(REPLICATES)
    .map(replicate)
    .filter((each) => each !== null);
  const table = Object.entries(PUBLISHED).flatMap(([name, published], k) => {
    const estimates = runs.map((each) => each.estimates[k]);
    const sd = deviation(estimates) ?? 0;
    // Three standard errors of the difference between the two studies' means.
    const allowance = 3 * Math.sqrt(published.sd ** 2 / PUBLISHED_REPLICATES + sd ** 2 / runs.length);
    return [
      near(`mean of ${name}`, mean(estimates) ?? 0, published.mean, allowance),
      // The paper's sites are not published, and spreads depend on them.
      near(
        `sandwich error of ${name}`,
        mean(runs, (each) => each.errors[k]) ?? 0,
        published.error,
        0.2 * published.error,
      ),
      near(`standard deviation of ${name}`, sd, published.sd, 0.2 * published.sd),
    ];
  });
  return [
    {
      what: 'fits that converged',
      measured: `${runs.length}`,
      target: `${REPLICATES}`,
      holds: runs.length === REPLICATES,
    },
    ...table,
  ];
}

function sizeFindings(): Finding[] {
  const runs = range(TESTED).map(pValues);
  return TESTS.map((test) => {
    const rejected = runs.filter((each) => !((each.get(test) ?? 0) >= 0.05)).length;
    return near(`size of ${test}, %`, (100 * rejected) / TESTED, 5, 300 * Math.sqrt((0.05 * 0.95) / TESTED));
  });
}

export async function run(): Promise<Finding[]> {
  return [...tableFindings(), ...sizeFindings()];
}
