// How well data pin down the marginal variance of a fourth contract: the middle row of Table 5.6 of Erhardt (2012).
import { deviation, mean, range } from 'd3-array';
import { numbers } from '../src/contract/tables.js';
import type { Input } from '../src/models/extremes/max-stable/fit.js';
import { fittedProcess, statedProcess } from '../src/models/extremes/max-stable/process.js';
import { fitStage, prepare } from '../src/models/extremes/max-stable/stages.js';
import { fromUnitFrechet } from '../src/models/extremes/shared/gev-distribution.js';
import { runInMemory } from '../src/models/in-memory.js';
import { Plan } from '../src/models/plan.js';
import { inputOf, scatter, simulate } from './max-stable-runs.js';
import { runPricing } from './pricing-runs.js';
import { blockMaxima } from './site-views.js';
import type { Finding } from './studies.js';

const [REPLICATES, PUBLISHED_REPLICATES] = [30, 150];
/** The medium range, by years of data. */
const PUBLISHED_ERRORS = { 50: 0.233, 100: 0.139, 250: 0.108, 500: 0.064 };
const FAMILY = { family: 'schlather', correlation: 'matern', return_periods: [] };
const TRUTH = { ...FAMILY, fixed: { range: 3, smooth: 1 } };

/** The paper states no margins or contracts for this table, so they are those of its §5.3.1. NaN where a fit fails. */
function relativeErrors(seed: number): number[] {
  const sites = scatter(25, 10, seed).map((site, k) => ({ ...site, id: `s${k}` }));
  const margins = sites.map(({ y = 0 }) => ({ location: 110 - y / 2, scale: 1.5 + y / 5, shape: -0.1 }));
  const contracts = sites.slice(0, 4).map(({ id }) => ({ site: id, payoff: 'flat', strike: 112 }));
  const marginalVariance = (process: unknown): number => {
    const { prices } = runPricing(blockMaxima(sites), { process }, { contracts, simulations: 40_000 }, { seed }).tables;
    return prices ? numbers(prices, 'marginal_variance')[4] : Number.NaN;
  };
  const stated = statedProcess(inputOf(blockMaxima(sites), TRUTH));
  const truth = marginalVariance({ ...stated, margins: margins.map((gev) => [gev]) });
  const fit = Plan.from<Input>().step('margins', prepare).optimise('pairwise likelihood', fitStage);
  return Object.keys(PUBLISHED_ERRORS).map((years) => {
    const stations = simulate(sites, TRUTH, Number(years), seed).map((site, k) => {
      return { ...site, values: site.values.map((z) => fromUnitFrechet(z, margins[k])) };
    });
    const { study } = runInMemory(fit, inputOf(blockMaxima(stations), FAMILY));
    return study ? Math.abs(marginalVariance(fittedProcess(study)) / truth - 1) : Number.NaN;
  });
}

export async function run(): Promise<Finding[]> {
  const replicates = range(REPLICATES).map(relativeErrors);
  return Object.entries(PUBLISHED_ERRORS).map(([years, published], k) => {
    const errors = replicates.map((each) => each[k]).filter(Number.isFinite);
    const ours = mean(errors) ?? Number.NaN;
    const allowance = 5e-4 + 3 * (deviation(errors) ?? 0) * Math.sqrt(1 / errors.length + 1 / PUBLISHED_REPLICATES);
    return {
      what: `Mean relative error of a fourth contract's marginal variance, ${years} years`,
      measured: `${ours.toFixed(3)} in ${errors.length} of ${REPLICATES} replicates`,
      target: `paper ${published} ± ${allowance.toFixed(3)}`,
      holds: Math.abs(ours - published) <= allowance,
    };
  });
}
