// How the sampler's coordinates stand for the parameters: each effect, then sigma, range and decay, less those fixed.
import { coordinateOf, drawPrior, logPrior, positiveAt, type Unconstrained } from '../../../../inference/priors.js';
import type { Random } from '../../../../numerics/random.js';
import type { Effect, Parameter } from '../problem.js';
import { startCoordinates } from '../start.js';
import { boundsOf, scalesAt } from '../state.js';
import type { TimedProblem } from './problem.js';

/** A parameter at its coordinate. `slope` is that of a standardised effect, or of the logarithm of a scale. */
export interface Placed extends Pick<Unconstrained, 'value' | 'logPrior' | 'priorSlope'> {
  slope: number;
}

export function parametersOf({ effects, sigma, range, decay }: TimedProblem): Parameter[] {
  return [...effects, sigma, range, decay];
}

export function isUnbounded({ prior, fixed }: Effect): boolean {
  return fixed === null && boundsOf(prior)[0] === -Infinity;
}

const held = (value: number): Placed => ({ value, slope: 0, logPrior: 0, priorSlope: 0 });

/** A standardised coefficient is its own coordinate, unless its prior has bounds. */
export function effectAt({ prior, spread, fixed }: Effect, coordinate: number): Placed {
  if (fixed !== null) return held(fixed * spread);
  const [lower, upper] = boundsOf(prior);
  if (lower === -Infinity) {
    const [density, slope] = logPrior(prior, coordinate / spread);
    return { value: coordinate, slope: 1, logPrior: density, priorSlope: slope / spread };
  }
  const above = positiveAt(
    upper < Infinity ? { family: 'uniform', lower: 0, upper: upper - lower } : prior,
    coordinate,
  );
  return { ...above, value: (lower + above.value) * spread, slope: above.logSlope * above.value * spread };
}

/** The coordinate of the standardised coefficient `wanted`, or of one just inside its prior's bounds. */
function effectCoordinate({ prior, spread }: Effect, wanted: number): number {
  const [lower, upper] = boundsOf(prior);
  if (lower === -Infinity) return wanted;
  const inset = Math.min(0.1 / spread, (upper - lower) / 4);
  const value = Math.min(upper - inset, Math.max(lower + inset, wanted / spread));
  return Math.log((value - lower) / (upper < Infinity ? upper - value : 1));
}

/** In the order of `parametersOf`. */
export function placeParameters(problem: TimedProblem, coordinates: Float64Array): Placed[] {
  const { decay } = problem;
  let next = 0;
  const effects = problem.effects.map((effect) => effectAt(effect, effect.fixed === null ? coordinates[next++] : 0));
  const last = coordinates.length - Number(decay.fixed === null);
  const scales = scalesAt(problem, coordinates.subarray(next, last));
  if (decay.fixed === null) scales.push(positiveAt(decay.prior, coordinates[last]));
  const placed = [...effects, ...scales.map((scale) => ({ ...scale, slope: scale.logSlope }))];
  return decay.fixed === null ? placed : [...placed, held(decay.fixed)];
}

/** Scattered about the baseline's rate and the middle of the priors. */
export function scatteredCoordinates(problem: TimedProblem, random: Random): Float64Array {
  const { effects, decay, logRate, timeline } = problem;
  const free = effects.filter(({ fixed }) => fixed === null);
  const coefficients = free.map((effect) => {
    // An uncentred covariate far from zero would turn a small scatter into a huge rate.
    const scatter = effect === effects[0] || effect.centre !== 0 ? 0.3 * random.normal() : 0;
    return effectCoordinate(effect, scatter + (effect === effects[0] ? logRate : 0));
  });
  const perStep = Math.min(3, Math.max(0.05, drawPrior(decay.prior, random) * timeline.stepDays)) || random.uniform();
  const last = Math.max(-12, coordinateOf(decay.prior, perStep / timeline.stepDays));
  return Float64Array.from([
    ...coefficients,
    ...startCoordinates(problem, random),
    ...(decay.fixed === null ? [last] : []),
  ]);
}
