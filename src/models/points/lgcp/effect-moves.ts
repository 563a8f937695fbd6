// Moves of the intercept and the covariates' effects. The data fix their sum with the field far better than either
// part, so each effect moves along a shear on which the field gives way to it.
import { sum } from 'd3-array';
import { sliceMove } from '../../../inference/samplers/slice.js';
import { choleskyInPlace, solveLowerTransposed } from '../../../numerics/cholesky.js';
import { dot } from '../../../numerics/dot.js';
import type { Random } from '../../../numerics/random.js';
import { addScaled } from '../shared/field-mode.js';
import type { FieldDensity } from './density.js';
import { type Effect, type Problem, trendOf } from './problem.js';
import { logEffectPrior, type Position, type Shear } from './state.js';

/** Shears are scaled to a standard deviation of about one. */
const SLICE_WIDTH = 4;

/** The change in g for a unit of a shear's spectrum: the data's share of a frequency, over its prior deviation. */
function give(root: number, meanCount: number): number {
  return (root * meanCount) / (1 + root * root * meanCount);
}

function priorPrecision({ prior, spread }: Effect): number {
  return prior.family === 'normal' ? (prior.sd * spread) ** -2 : 0.01;
}

/**
 * Shears that are independent of each other and of the field in the Gaussian approximation with weights `expected`:
 * for a covariate x the whitened field moves by -(I + S'WS)⁻¹S'Wx. Any shear is valid; these are the longest.
 */
export function learnShears(problem: Problem, density: FieldDensity, expected: Float64Array): Shear[] {
  const root = density.root();
  const weigh = (values: Float64Array): Float64Array => values.map((value, cell) => value * expected[cell]);
  const free = problem.effects.filter(({ fixed }) => fixed === null);
  const absorbed = free.map(({ column }) => root.solve(expected, root.transposedTimes(weigh(column)), 1e-4));
  const left = free.map(({ column }, i) => root.times(absorbed[i]).map((value, cell) => column[cell] - value));

  const n = free.length;
  const factor = new Float64Array(n * n).map((_, k) => {
    const [i, j] = [Math.floor(k / n), k % n];
    return dot(absorbed[i], absorbed[j]) + dot(weigh(left[i]), left[j]) + (i === j ? priorPrecision(free[i]) : 0);
  });
  if (!choleskyInPlace(factor, n)) throw new Error('The curvature of the effects is not positive definite.');

  return free.map((_, k) => {
    const mix = new Float64Array(n).fill(1, k, k + 1);
    solveLowerTransposed(factor, n, mix);
    const whitened = new Float64Array(density.size);
    for (let i = 0; i < n; i++) addScaled(whitened, -mix[i], absorbed[i]);
    return {
      coefficients: Float64Array.from(problem.effects, (effect) => mix[free.indexOf(effect)] ?? 0),
      spectrum: whitened.map((value, f) => (value === 0 ? 0 : value / give(root.roots[f], density.meanCount))),
    };
  });
}

/** The intercept alone, which is what changes the expected total. */
function moveIntercept(problem: Problem, { coefficients }: Position, total: number, random: Random): void {
  const cases = sum(problem.lattice.count);
  const logDensity = (move: number): number =>
    cases * move - total * Math.expm1(move) + logEffectPrior(problem.effects[0], coefficients[0] + move);
  coefficients[0] += sliceMove(logDensity, SLICE_WIDTH / Math.sqrt(cases), random);
}

/** `logExpected` is the log of the position's expected counts, and is used up. */
export function moveEffects(
  problem: Problem,
  density: FieldDensity,
  position: Position,
  logExpected: Float64Array,
  random: Random,
): void {
  const { point, coefficients, field, shears } = position;
  if (shears.length === 0) return;
  const [root, shrinkage] = [density.root(), density.shrinkage()];
  const whitened = new Float64Array(density.size);
  for (const shear of shears) {
    let [along, squares] = [0, 0];
    for (let f = 0; f < whitened.length; f++) {
      whitened[f] = shear.spectrum[f] * give(root.roots[f], density.meanCount);
      along += whitened[f] * shrinkage[f] * point[f];
      squares += whitened[f] * whitened[f];
    }
    const fieldChange = root.times(whitened);
    const change = trendOf(problem, shear.coefficients);
    addScaled(change, 1, fieldChange);
    const slope = dot(problem.lattice.count, change) - along;
    const logDensity = (move: number): number =>
      move * (slope - (move * squares) / 2) -
      density.totalExpected(logExpected, move, change) +
      sum(problem.effects, (effect, k) => logEffectPrior(effect, coefficients[k] + move * shear.coefficients[k]));

    const move = sliceMove(logDensity, SLICE_WIDTH, random);
    addScaled(coefficients, move, shear.coefficients);
    addScaled(field, move, fieldChange);
    addScaled(logExpected, move, change);
    for (let f = 0; f < whitened.length; f++) point[f] += (move * whitened[f]) / shrinkage[f];
  }
  if (problem.effects[0].fixed !== null) return;
  moveIntercept(problem, position, density.totalExpected(logExpected, 0, field), random);
}
