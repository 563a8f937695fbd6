// The Phoenix prices of Erhardt (2012), Tables 5.1 to 5.4.
import { deviation, range, sum } from 'd3-array';
import { numbers } from '../src/contract/tables.js';
import { type Gev, gevQuantile } from '../src/models/extremes/shared/gev-distribution.js';
import { PARAMETERS } from '../src/models/extremes/shared/regression.js';
import { runPricing } from './pricing-runs.js';
import { blockMaxima, runGev } from './site-views.js';
import type { Finding } from './studies.js';

/** The location is the one that gives the first cell of Table 5.1, so that cell tests nothing. */
const PHOENIX = { location: 114.6927, scale: 1.931, shape: -0.09 };
/** Half of each parameter's last digit. */
const ROUNDING = { location: 5e-5, scale: 5e-4, shape: 5e-4 };
const STRIKES = [114, 116, 118, 120, 122, 124];
const PUBLISHED_DRAWS = 1e6;
/** Second moments are in thousands. The flat row is exact in the paper too. */
const ROWS = [
  { payoff: 'flat', power: 1, published: [759.11, 391.84, 144.11, 41.61, 9.72, 1.79] },
  { payoff: 'linear', power: 1, published: [1882.13, 732.2, 224.57, 56.39, 11.59, 1.87] },
  { payoff: 'linear', power: 2, published: [7336.56, 2369.34, 627.82, 137.98, 24.45, 3.26] },
  { payoff: 'capped', limit: 125, power: 1, published: [1881.44, 731.51, 223.89, 55.7, 10.9, 1.18] },
  { payoff: 'capped', limit: 125, power: 2, published: [7321.98, 2357.23, 618.16, 130.77, 19.7, 0.97] },
];

/** A column of the contracts' prices. */
function phoenixPrices(fixed: Gev, terms: object[]): (column: string) => number[] {
  const sites = [{ id: 'phoenix', values: [] }];
  const contracts = terms.map((each) => ({ site: 'phoenix', rate: 1000, ...each }));
  const keys = { contracts, loading: 1e-4, simulations: 10_000 };
  const { prices } = runPricing(blockMaxima(sites), runGev(sites, { fixed }).fitted, keys).tables;
  return (column) => [...numbers(prices, column).subarray(1)];
}

/** The allowance is the rounding of the parameters and the figure, and three standard errors of the paper's draws. */
function phoenixRow({ payoff, limit, power, published }: (typeof ROWS)[number]): Finding {
  const moments = (gev: Gev): number[] => {
    const column = phoenixPrices(
      gev,
      STRIKES.map((strike) => ({ payoff, strike, limit })),
    );
    return column('expected_payout').map((first, k) =>
      power === 1 ? first : (column('variance')[k] + first ** 2) / 1000,
    );
  };
  const ours = moments(PHOENIX);
  const moved = PARAMETERS.map((name) => moments({ ...PHOENIX, [name]: PHOENIX[name] + ROUNDING[name] }));
  const levels = range(100_000).map((k) => Math.min(limit ?? Infinity, gevQuantile((k + 0.5) / 100_000, PHOENIX)));
  const shares = STRIKES.map((strike, k) => {
    const spread =
      payoff === 'flat' ? 0 : (deviation(levels, (level) => 1000 * Math.max(0, level - strike) ** power) ?? 0);
    const allowance =
      0.005 + sum(moved, (each) => Math.abs(each[k] - ours[k])) + (3 * spread) / Math.sqrt(PUBLISHED_DRAWS);
    return Math.abs(ours[k] - published[k]) / allowance;
  });
  return {
    what: `Phoenix, ${payoff}, moment ${power}, strikes ${STRIKES.join('/')}`,
    measured: `${ours.map((each) => each.toFixed(2)).join(', ')}; at most ${Math.max(...shares).toFixed(2)} of the allowance`,
    target: `paper ${published.join(', ')}`,
    holds: shares.every((share) => share <= 1),
  };
}

function phoenixPremium(): Finding {
  const [premium] = phoenixPrices(PHOENIX, [{ strike: 118, limit: 125 }])('premium');
  return {
    what: 'Phoenix, premium from 118 to 125',
    measured: premium.toFixed(3),
    target: '280.66 by quadrature; the paper simulates 280.69',
    holds: Math.abs(premium - 280.66) <= 0.005,
  };
}

export async function run(): Promise<Finding[]> {
  return [phoenixPremium(), ...ROWS.map(phoenixRow)];
}
