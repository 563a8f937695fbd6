// One contract on its own, exactly: its payment, moments and risk measures (Erhardt 2012, §5.1-5.2).
import { deltaError } from '../../../inference/sandwich.js';
import { fromGumbel, type Gev, gevQuantile, toGumbel } from '../shared/gev-distribution.js';

/** Levels are negated for minima, so that a contract always pays on high values. */
export interface Terms {
  payoff: 'flat' | 'linear' | 'capped';
  strike: number;
  /** Infinite unless the payoff is capped. */
  limit: number;
  rate: number;
}

/** NaN where the tail is too heavy for the moment to exist. */
export interface Moments {
  mean: number;
  variance: number;
}

export const MEASURES = {
  value_at_risk: 'Value at risk',
  expected_shortfall: 'Expected shortfall',
  tail_value_at_risk: 'Tail value at risk',
  conditional_tail_expectation: 'Conditional tail expectation',
  conditional_value_at_risk: 'Conditional value at risk',
} as const;

export function payment({ payoff, strike, limit, rate }: Terms, extreme: number): number {
  if (extreme < strike) return 0;
  return payoff === 'flat' ? rate : rate * (Math.min(extreme, limit) - strike);
}

export function chanceAbove(level: number, gev: Gev): number {
  return -Math.expm1(-Math.exp(-toGumbel(level, gev)));
}

/** The maximum of several alike and independent blocks is again a GEV. */
export function overBlocks(gev: Gev, blocks: number): Gev {
  return { location: fromGumbel(Math.log(blocks), gev), scale: gev.scale * blocks ** gev.shape, shape: gev.shape };
}

/** To double precision, a Gumbel variate exceeds the first for certain, and beyond the second its tail is exponential. */
const [CERTAIN, EXPONENTIAL] = [-4, 36];
/** A limit further out than this many variates is never reached. */
const FURTHEST = 200;
const STEP = 0.02;

/**
 * E X and E X² of X = min(M, limit) - strike, where positive: ∫ S(y) dy and 2 ∫ (y - strike) S(y) dy from strike to
 * limit, with S the chance of exceeding y. Simpson's rule runs over the Gumbel variate, in which both are smooth.
 */
function layerMoments(strike: number, limit: number, gev: Gev): [number, number] {
  const { scale, shape } = gev;
  const from = Math.max(CERTAIN, toGumbel(strike, gev));
  if (from === Infinity) return [0, 0];
  const sure = Math.max(0, Math.min(limit, fromGumbel(CERTAIN, gev)) - strike);
  const isOpen = limit === Infinity;
  const to = Math.min(toGumbel(limit, gev), Math.max(from, 0) + (isOpen || shape <= 0 ? EXPONENTIAL : FURTHEST));
  let [first, second] = [sure, sure * sure];
  if (!(to > from)) return [first, second];

  const steps = 2 * Math.ceil((to - from) / STEP / 2);
  const width = (to - from) / steps;
  for (let k = 0; k <= steps; k++) {
    const variate = from + k * width;
    const weight = (k === 0 || k === steps ? 1 : 2 + 2 * (k % 2)) * (width / 3);
    const slice = weight * scale * Math.exp(shape * variate) * -Math.expm1(-Math.exp(-variate));
    first += slice;
    second += 2 * (fromGumbel(variate, gev) - strike) * slice;
  }
  if (!isOpen || shape <= 0) return [first, second];

  // What lies further out is generalised Pareto, and is most of the variance as the shape nears 1/2.
  const beyond = (scale * Math.exp((shape - 1) * to)) / (1 - shape);
  const lever = fromGumbel(to, gev) - strike + (scale * Math.exp(shape * to)) / (1 - 2 * shape);
  return [shape < 1 ? first + beyond : Number.NaN, shape < 0.5 ? second + 2 * beyond * lever : Number.NaN];
}

export function momentsOf({ payoff, strike, limit, rate }: Terms, gev: Gev): Moments {
  const chance = chanceAbove(strike, gev);
  const [first, second] = payoff === 'flat' ? [chance, chance] : layerMoments(strike, limit, gev);
  return { mean: rate * first, variance: rate * rate * Math.max(0, second - first * first) };
}

/**
 * In the order of `MEASURES`, from the quantile, E(L - quantile)₊ and P(L > quantile). Erhardt's eq. 5.7 is the tail
 * value at risk, which is the conditional tail expectation only where the quantile has no mass of its own.
 */
export function riskMeasures(probability: number, quantile: number, shortfall: number, beyond: number): number[] {
  const excess = beyond > 0 ? shortfall / beyond : Number.NaN;
  return [quantile, shortfall, quantile + shortfall / (1 - probability), quantile + excess, excess];
}

export function riskOf(terms: Terms, gev: Gev, probability: number): number[] {
  const level = gevQuantile(probability, gev);
  const quantile = payment(terms, level);
  const isSpent = level >= (terms.payoff === 'flat' ? terms.strike : terms.limit);
  if (isSpent) return riskMeasures(probability, quantile, 0, 0);
  const strike = Math.max(level, terms.strike);
  return riskMeasures(probability, quantile, momentsOf({ ...terms, strike }, gev).mean, chanceAbove(strike, gev));
}

/** The standard error that a figure inherits from the fitted location, scale and shape, by central differences. */
export function fitError(figure: (gev: Gev) => number, gev: Gev, covariance: Float64Array | null): number {
  if (!covariance) return Number.NaN;
  const gradient = (['location', 'scale', 'shape'] as const).map((name) => {
    const step = 1e-4 * (name === 'shape' ? 1 : gev.scale);
    return (figure({ ...gev, [name]: gev[name] + step }) - figure({ ...gev, [name]: gev[name] - step })) / (2 * step);
  });
  return deltaError(gradient, covariance);
}
