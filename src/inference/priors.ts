import type { Random } from '../numerics/random.js';

export type Prior =
  | { family: 'flat' }
  | { family: 'uniform'; lower: number; upper: number }
  | { family: 'normal'; mean: number; sd: number }
  | { family: 'log-normal'; median: number; log_sd: number }
  | { family: 'half-normal'; scale: number }
  | { family: 'half-cauchy'; scale: number }
  | { family: 'exponential'; mean: number }
  | { family: 'gamma'; shape: number; scale: number }
  | { family: 'inverse-gamma'; shape: number; scale: number };

/** The log density up to a constant, and its derivative, at a value within the support. */
export function logPrior(prior: Prior, x: number): [value: number, slope: number] {
  switch (prior.family) {
    case 'flat':
    case 'uniform':
      return [0, 0];
    case 'normal':
      return [-0.5 * ((x - prior.mean) / prior.sd) ** 2, (prior.mean - x) / prior.sd ** 2];
    case 'log-normal': {
      const z = Math.log(x / prior.median) / prior.log_sd;
      return [-0.5 * z * z - Math.log(x), -(z / prior.log_sd + 1) / x];
    }
    case 'half-normal':
      return [-0.5 * (x / prior.scale) ** 2, -x / prior.scale ** 2];
    case 'half-cauchy':
      return [-Math.log1p((x / prior.scale) ** 2), (-2 * x) / (prior.scale ** 2 + x * x)];
    case 'exponential':
      return [-x / prior.mean, -1 / prior.mean];
    case 'gamma':
      return [(prior.shape - 1) * Math.log(x) - x / prior.scale, (prior.shape - 1) / x - 1 / prior.scale];
    case 'inverse-gamma':
      return [-(prior.shape + 1) * Math.log(x) - prior.scale / x, prior.scale / (x * x) - (prior.shape + 1) / x];
  }
}

/** NaN for a flat prior, which has no draws. */
export function drawPrior(prior: Prior, random: Random): number {
  switch (prior.family) {
    case 'flat':
      return Number.NaN;
    case 'uniform':
      return prior.lower + (prior.upper - prior.lower) * random.uniform();
    case 'normal':
      return prior.mean + prior.sd * random.normal();
    case 'log-normal':
      return prior.median * Math.exp(prior.log_sd * random.normal());
    case 'half-normal':
      return prior.scale * Math.abs(random.normal());
    case 'half-cauchy':
      return prior.scale * Math.tan((Math.PI / 2) * random.uniform());
    case 'exponential':
      return prior.mean * random.exponential();
    case 'gamma':
      return prior.scale * random.gamma(prior.shape);
    case 'inverse-gamma':
      return prior.scale / random.gamma(prior.shape);
  }
}

/** A positive parameter as samplers move it: on the whole line, with the Jacobian in its prior. */
export interface Unconstrained {
  value: number;
  /** d log(value) / d coordinate. */
  logSlope: number;
  /** The coordinate's log prior density up to a constant, and its derivative. */
  logPrior: number;
  priorSlope: number;
}

/** The interval that a positive parameter lies in: its prior's support, cut at a model's own `limit`. */
export function supportOf(prior: Prior, limit = Infinity): [lower: number, upper: number] {
  return prior.family === 'uniform' ? [Math.max(0, prior.lower), Math.min(limit, prior.upper)] : [0, limit];
}

/** The coordinate is the logarithm, or the logit within the support if that is bounded. */
export function positiveAt(prior: Prior, coordinate: number, limit = Infinity): Unconstrained {
  const [lower, upper] = supportOf(prior, limit);
  const share = upper < Infinity ? 1 / (1 + Math.exp(-coordinate)) : 0;
  const value = upper < Infinity ? lower + (upper - lower) * share : Math.exp(coordinate);
  const slope = upper < Infinity ? (upper - lower) * share * (1 - share) : value;
  const [density, densitySlope] = logPrior(prior, value);
  return {
    value,
    logSlope: slope / value,
    logPrior: density + Math.log(slope),
    priorSlope: densitySlope * slope + 1 - 2 * share,
  };
}

/** The inverse of `positiveAt`. A value outside the support is moved just inside it. */
export function coordinateOf(prior: Prior, value: number, limit = Infinity): number {
  const [lower, upper] = supportOf(prior, limit);
  if (upper === Infinity) return Math.log(value);
  const share = Math.min(1 - 1e-6, Math.max(1e-6, (value - lower) / (upper - lower)));
  return Math.log(share / (1 - share));
}

/** As the pipeline file would state it. */
export function describePrior({ family, ...numbers }: Prior): string {
  const settings = Object.entries<number>(numbers).map(([name, value]) => `${name} ${Number(value.toPrecision(3))}`);
  return settings.length > 0 ? `${family} (${settings.join(', ')})` : family;
}
