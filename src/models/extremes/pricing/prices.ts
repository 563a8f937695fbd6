// Premiums: of each contract alone, and with its covariance share of the portfolio's load (Erhardt 2012, §5.3-5.4).
import { range } from 'd3-array';
import { concatDoubles, type Row } from '../../../contract/tables.js';
import type { Book, Contract } from './book.js';
import { chanceAbove, fitError, type Moments, momentsOf, overBlocks } from './contract.js';
import { type Figure, jackknife } from './jackknife.js';
import type { Options } from './options.js';
import type { Simulated } from './simulation.js';

export const PRICES = {
  contract: 'text',
  site: 'text',
  payoff: 'text',
  strike: 'number',
  limit: 'number',
  rate: 'number',
  payout_probability: 'number',
  expected_payout: 'number',
  variance: 'number',
  premium: 'number',
  premium_std_error: 'number',
  marginal_variance: 'number',
  marginal_variance_mc_error: 'number',
  portfolio_load: 'number',
  portfolio_load_mc_error: 'number',
  portfolio_premium: 'number',
} as const;

export type Price = Row<typeof PRICES>;

export interface Prices {
  contracts: Price[];
  /** Of the whole portfolio. */
  mean: number;
  variance: Figure;
  independentVariance: number;
  load: Figure;
}

/** Unlike d3's sum, it keeps a NaN: a moment that one contract lacks, the portfolio lacks too. */
export function totalOf(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** The load that falls to a share of a variance. No loading costs nothing, even where there is no variance. */
function loadOf(loading: Options['loading'], share: number, variance: number): number {
  const [lambda] = typeof loading === 'number' ? [loading] : Object.values(loading);
  if (lambda === 0 || share === 0) return 0;
  return typeof loading === 'object' && 'sd' in loading ? (lambda * share) / Math.sqrt(variance) : lambda * share;
}

export function premiumOf(loading: Options['loading'], { mean, variance }: Moments): number {
  return mean + loadOf(loading, variance, variance);
}

/** Simulated correlations times exact standard deviations, which leaves less error than simulated covariances. */
function covarianceOf({ contracts, spread }: Book, sums: Float64Array, years: number): number[][] {
  const count = contracts.length;
  const simulated = (j: number, k: number): number =>
    sums[count + Math.max(j, k) * count + Math.min(j, k)] / years - (sums[j] / years) * (sums[k] / years);
  const stretch = contracts.map(({ variance }, k) => {
    const varies = simulated(k, k) > 1e-12 * (sums[k] / years) ** 2;
    return Math.sqrt(varies ? variance / simulated(k, k) : 0 * variance);
  });
  return contracts.map((one, j) =>
    contracts.map((other, k) => {
      if (j === k) return one.variance;
      return spread || one.place === other.place ? simulated(j, k) * stretch[j] * stretch[k] : 0;
    }),
  );
}

/** Each pair's covariance is split in proportion to their means (eq. 5.18-5.19), so the shares sum to the variance. */
export function covarianceShares(means: number[], covariance: number[][]): number[] {
  return covariance.map((row, k) =>
    totalOf(row.map((each, j) => (each === 0 ? 0 : (2 * each * means[k]) / (means[j] + means[k])))),
  );
}

function priceAlone({ places, sign, options, blocksPerYear }: Book, contract: Contract): Price {
  const { name, place, payoff, strike, limit, rate, mean, variance } = contract;
  const { id, margin, yearly } = places[place];
  return {
    ...{ contract: name, site: id, payoff, strike: sign * strike, limit: limit < Infinity ? sign * limit : null, rate },
    payout_probability: chanceAbove(strike, yearly),
    expected_payout: mean,
    variance,
    premium: premiumOf(options.loading, contract),
    premium_std_error: fitError(
      (gev) => premiumOf(options.loading, momentsOf(contract, overBlocks(gev, blocksPerYear))),
      margin,
      margin.covariance,
    ),
  };
}

export function pricesOf({ book, tallies, years }: Simulated): Prices {
  const { contracts, options } = book;
  const means = contracts.map(({ mean }) => mean);
  const [variance, load, ...each] = jackknife(
    tallies.map(({ sums, products }) => concatDoubles([sums, products])),
    (sums, share) => {
      const covariance = covarianceOf(book, sums, share * years);
      const rows = covariance.map(totalOf);
      const whole = totalOf(rows);
      const own = covarianceShares(means, covariance).flatMap((part, k) => [
        2 * rows[k] - covariance[k][k],
        loadOf(options.loading, part, whole),
      ]);
      return [whole, loadOf(options.loading, whole, whole), ...own];
    },
  );
  const rows = range(contracts.length).map((k) => ({
    ...priceAlone(book, contracts[k]),
    marginal_variance: each[2 * k].estimate,
    marginal_variance_mc_error: each[2 * k].error,
    portfolio_load: each[2 * k + 1].estimate,
    portfolio_load_mc_error: each[2 * k + 1].error,
    portfolio_premium: means[k] + each[2 * k + 1].estimate,
  }));
  const independentVariance = totalOf(contracts.map((contract) => contract.variance));
  return { contracts: rows, mean: totalOf(means), variance, independentVariance, load };
}
