// One setting of the model on one network: its parameters, their priors, and the level of censoring.
import { quantile } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import { logPrior, type Prior } from '../../../inference/priors.js';
import { mean, variance } from '../../../numerics/moments.js';
import { KM_PER_DEGREE } from '../../../spatial/distance.js';
import type { StationSeries } from '../../data.js';
import { linearCovariates, requireKnownParameters } from '../../shared/parameter-names.js';
import type { Censor, SkewTOptions } from './model.js';
import { type Network, networkOf } from './network.js';

/** The open interval that each parameter besides the coefficients lies in. */
export const BOUNDS = {
  skew: [-Infinity, Infinity],
  sigma: [0, Infinity],
  dof: [0.2, Infinity],
  range: [0, Infinity],
  smooth: [0, 10],
  spatial_share: [0, 1],
  'scale.persistence': [0, 1],
  'lift.persistence': [0, 1],
  'knots.persistence': [0, 1],
} satisfies Record<string, [number, number]>;
export type Name = keyof typeof BOUNDS;
export const NAMES = Object.keys(BOUNDS) as Name[];

const FEWEST_UNCENSORED = 20;

export interface Setting {
  family: NonNullable<SkewTOptions['family']>;
  knots: number;
  /** Null if nothing is censored. */
  censor: number | null;
}

export interface Target extends Setting {
  network: Network;
  temporal: boolean;
  /** Those of the sampled parameters, and of no other. A coefficient's is in its covariate's own units. */
  priors: Record<string, Prior>;
  /** Those of `fixed` that this setting has. */
  fixed: Record<string, number>;
  /** True if the intercept's prior is about the location where every covariate is 0, not where it is at its mean. */
  interceptAtOrigin: boolean;
  /** The values' mean and standard deviation. */
  centre: number;
  spread: number;
}

export function networkFor(data: StationSeries, { formula, fixed }: SkewTOptions): Network {
  return networkOf(data, linearCovariates('skew-t', formula, ['intercept', ...NAMES]), !('intercept' in fixed));
}

export function censoredShare({ value }: Network, censor: number | null): number {
  const values = value.filter(Number.isFinite);
  return censor === null ? 0 : values.filter((each) => each <= censor).length / values.length;
}

function levelOf(censor: Censor, values: Float64Array): number | null {
  if (censor === 'none') return null;
  const level = typeof censor === 'number' ? censor : (quantile(values, censor.quantile) as number);
  const above = values.filter((value) => value > level).length;
  if (above < FEWEST_UNCENSORED) {
    throw new InputError(
      `Only ${above} values lie above the censoring level ${level}, and a fit needs ${FEWEST_UNCENSORED}.`,
      'Lower "censor".',
    );
  }
  return above < values.length ? level : null;
}

/** Every combination of `knots` and `censor`. Heavy censoring hides the skew (Morris et al. 2017, §5.1). */
export function settingsOf(network: Network, options: SkewTOptions): Setting[] {
  const values = network.value.filter(Number.isFinite);
  if (!(variance(values) > 0)) throw new InputError('Every value is the same.', 'Check the column of values.');
  const counts = [...new Set([options.knots].flat())];
  if (options.family === 'gaussian' && (options.temporal || counts.some((count) => count > 1))) {
    throw new InputError(
      'A Gaussian process has no random scales or lifts for "knots" or "temporal" to act on.',
      'Remove those keys, or choose family t or skew-t.',
    );
  }
  const levels = new Set([options.censor].flat().map((censor) => levelOf(censor, values)));
  const namesSkew = 'skew' in options.fixed || 'skew' in options.priors;
  const settings = [...levels].flatMap((censor) => {
    const family = options.family ?? (censoredShare(network, censor) > 0.5 && !namesSkew ? 't' : 'skew-t');
    return counts.map((knots) => ({ family, knots, censor }));
  });
  const names = new Set(settings.flatMap((setting) => namesOf(network, setting, options.temporal)));
  requireKnownParameters(options, [...names], { cures: { nugget: 'Its share of the variance is 1 − spatial_share.' } });
  return settings;
}

function namesOf({ design }: Network, { family, knots }: Setting, temporal: boolean): string[] {
  const has: Partial<Record<Name, boolean>> = {
    skew: family === 'skew-t',
    dof: family !== 'gaussian',
    'scale.persistence': temporal,
    'lift.persistence': temporal && family === 'skew-t',
    'knots.persistence': temporal && knots > 1,
  };
  return ['intercept', ...design.columns, ...NAMES.filter((name) => has[name] ?? true)];
}

/** The length of the frame's diagonal, in the unit of distance. */
export function extentOf({ frame }: Network): number {
  return Math.hypot(frame.width, frame.height) * (frame.geographic ? KM_PER_DEGREE : 1);
}

function defaultPriors(network: Network, centre: number, spread: number): Record<string, Prior> {
  const { columns, spreads } = network.design;
  const share = { family: 'uniform', lower: 0, upper: 1 } as const;
  return {
    intercept: { family: 'normal', mean: centre, sd: 10 * spread },
    ...Object.fromEntries(
      columns.map((name, j) => [name, { family: 'normal', mean: 0, sd: (5 * spread) / spreads[j] }]),
    ),
    skew: { family: 'normal', mean: 0, sd: Math.sqrt(20) },
    sigma: { family: 'log-normal', median: spread, log_sd: 1.5 },
    // Juárez and Steel (2010).
    dof: { family: 'gamma', shape: 2, scale: 10 },
    range: { family: 'log-normal', median: extentOf(network) / 5, log_sd: 1 },
    smooth: { family: 'log-normal', median: 0.5, log_sd: 0.75 },
    ...{ spatial_share: share, 'scale.persistence': share, 'lift.persistence': share, 'knots.persistence': share },
  };
}

/** Where both the model and the prior allow a parameter to be. */
export function supportOf(name: string, prior: Prior): [lower: number, upper: number] {
  const [lower, upper] = Object.hasOwn(BOUNDS, name) ? BOUNDS[name as Name] : [-Infinity, Infinity];
  if (prior.family === 'uniform') return [Math.max(lower, prior.lower), Math.min(upper, prior.upper)];
  return [prior.family === 'normal' || prior.family === 'flat' ? lower : Math.max(lower, 0), upper];
}

export function logPriorOf({ priors }: Target, name: string, value: number): number {
  const [lower, upper] = supportOf(name, priors[name]);
  return value > lower && value < upper ? logPrior(priors[name], value)[0] : -Infinity;
}

function requireValid({ fixed, priors }: SkewTOptions): void {
  for (const name of NAMES) {
    const [lower, upper] = BOUNDS[name];
    const allowed = upper < Infinity ? `between ${lower} and ${upper}` : `above ${lower}`;
    const value = fixed[name];
    const atEdge = (name === 'spatial_share' && value === 1) || (upper === 1 && value === 0);
    if (name in fixed && !atEdge && !(value > lower && value < upper)) {
      throw new InputError(`"fixed" holds ${name} at ${value}.`, `Give a value ${allowed}.`);
    }
    if (!(name in priors)) continue;
    const [from, to] = supportOf(name, priors[name]);
    if (from >= to || (priors[name].family === 'flat' && lower >= 0 && upper === Infinity)) {
      throw new InputError(`The prior of ${name} is no proper law ${allowed}.`, 'Choose another, or remove it.');
    }
  }
}

export function targetOf(network: Network, setting: Setting, options: SkewTOptions): Target {
  requireValid(options);
  const values = network.value.filter(Number.isFinite);
  const [centre, spread] = [mean(values), Math.sqrt(variance(values))];
  const temporal = options.temporal && setting.family !== 'gaussian';
  const names = namesOf(network, setting, temporal);
  const priors = { ...defaultPriors(network, centre, spread), ...options.priors };
  const isFixed = (name: string): boolean => Object.hasOwn(options.fixed, name);
  return {
    ...{ ...setting, network, temporal, centre, spread, interceptAtOrigin: 'intercept' in options.priors },
    priors: Object.fromEntries(names.filter((name) => !isFixed(name)).map((name) => [name, priors[name]])),
    fixed: Object.fromEntries(names.filter(isFixed).map((name) => [name, options.fixed[name]])),
  };
}
