import { sum } from 'd3-array';
import { coordinateOf, drawPrior } from '../../../inference/priors.js';
import { newStepSize } from '../../../inference/samplers/step-size.js';
import type { Random } from '../../../numerics/random.js';
import { drawNearMode, findMode } from '../shared/field-mode.js';
import type { FieldDensity } from './density.js';
import { learnShears } from './effect-moves.js';
import type { Effect, Problem } from './problem.js';
import { boundsOf, logBaseAt, type Position, sampledScales, scalesAt, type Tuning } from './state.js';

/** A standardised coefficient at `wanted`, unless it is fixed or its prior rules that out. */
function startEffect({ prior, fixed, spread }: Effect, wanted: number, random: Random): number {
  if (fixed !== null) return fixed * spread;
  const [lower, upper] = boundsOf(prior);
  if (wanted > lower * spread && wanted < upper * spread) return wanted;
  const inset = Math.min(0.1, ((upper - lower) * spread) / 2) * random.uniform();
  return wanted <= lower * spread ? lower * spread + inset : upper * spread - inset;
}

function startCoefficients(problem: Problem, logExposure: Float64Array, sigma: number, random: Random): Float64Array {
  const { effects, lattice } = problem;
  const [intercept] = effects;
  // A scattered effect of a covariate that is far from zero would need a free intercept to make up for it.
  const scatter = intercept.fixed === null && intercept.prior.family !== 'uniform' ? 0.2 : 0;
  const coefficients = Float64Array.from(effects, (effect, k) =>
    k === 0 ? 0 : startEffect(effect, scatter * random.normal(), random),
  );
  const logBase = logBaseAt(problem, logExposure, coefficients);
  const peak = logBase.reduce((most, value) => Math.max(most, value));
  const level = Math.log(sum(lattice.count) / sum(logBase, (value) => Math.exp(value - peak))) - peak;
  coefficients[0] = startEffect(intercept, level - (sigma * sigma) / 2 + 0.3 * sigma * random.normal(), random);
  return coefficients;
}

/** Draws from the priors, kept from the extremes, where a chain would spend its warm-up on coming back. */
export function startCoordinates(problem: Problem, random: Random): Float64Array {
  const within = (low: number, high: number, value: number): number =>
    value > low && value < high ? value : low + (high - low) * random.uniform();
  return Float64Array.from(sampledScales(problem), ({ name, prior }) => {
    const draw = drawPrior(prior, random);
    if (name === 'range') return within(-4, -0.7, Math.log(draw / problem.rangeLimit));
    return within(-4, 4, coordinateOf(prior, within(0.3, 2, draw)));
  });
}

/** Scattered parameters, and a field drawn from the Gaussian approximation given those. */
export function startPosition(
  problem: Problem,
  density: FieldDensity,
  logExposure: Float64Array,
  random: Random,
): Position {
  const { count } = problem.lattice;
  const coordinates = startCoordinates(problem, random);
  const [sigma, range] = scalesAt(problem, coordinates);
  const coefficients = startCoefficients(problem, logExposure, sigma.value, random);
  density.setCovariance(sigma.value, range.value);
  const root = density.root();
  const mode = findMode(root, count, logBaseAt(problem, logExposure, coefficients), 1);

  const n = coordinates.length;
  const shrinkage = density.shrinkage();
  const point = new Float64Array(density.size + n);
  point.set(drawNearMode(root, mode, random).map((value, f) => value / shrinkage[f]));
  const heavy = Math.sqrt(1 + Math.min(sum(count), density.size) / 4);
  const tuning = (stepSize: number): Tuning => ({
    stepSize: newStepSize(stepSize),
    mass: new Float64Array(n * n).map((_, k) => (k % (n + 1) === 0 ? heavy : 0)),
    slopeProducts: new Float64Array(n * n),
  });
  return {
    point,
    coordinates,
    coefficients,
    field: density.fieldAt(point).slice(),
    tunings: { joint: tuning(0.05), centred: tuning(0.3) },
    shears: learnShears(problem, density, mode.expected),
  };
}
