// Moves of location, scale and shape together at one place. They follow the three's correlation, which moves of one
// field cannot, and a place whose likelihood is far from normal, as near the end of a bounded tail, holds up no other.
import { choleskyInPlace, solveLower, solveLowerTransposed } from '../../../numerics/cholesky.js';
import type { Random } from '../../../numerics/random.js';
import { slopeAt } from './approximation.js';
import type { WhitenedPrior } from './gaussian-field.js';
import type { PlaceLikelihood } from './likelihood.js';
import { type Position, valuesOf } from './position.js';

/** The other moves are Student t draws about the approximation: a normal's tails would stick on a skewed place. */
const WALK_SHARE = 0.25;
const LONGEST_WALK = 2;
const DOF = 8;

export class PlaceMoves {
  /** The approximate log density of a step s at a place is slopeᵀs - ½ sᵀLLᵀs, where L is `factor`. */
  private readonly factor = new Float64Array(9);
  private readonly slope = new Float64Array(3);
  private readonly priorSlope = new Float64Array(3);
  private readonly priorPrecision = new Float64Array(3);
  private readonly step = new Float64Array(3);

  constructor(private readonly likelihood: PlaceLikelihood) {}

  /** A field without a prior here has no part of its own at a place, and is left as it is. */
  sweep(position: Position, priors: (WhitenedPrior | null)[], random: Random): void {
    const { step } = this;
    const values = valuesOf(position.fields);
    const n = position.logLikelihoods.length;
    for (let place = 0; place < n; place++) {
      if (!this.approximate(position, values, priors, place)) continue;
      const logRatio = this.propose(priors, random);
      const there = this.likelihood.at(
        place,
        values[0][place] + step[0],
        values[1][place] + step[1],
        values[2][place] + step[2],
      );
      if (!(random.uniform() < Math.exp(there - position.logLikelihoods[place] + logRatio))) continue;
      position.logLikelihoods[place] = there;
      for (let k = 0; k < 3; k++) {
        const prior = priors[k];
        values[k][place] += step[k];
        prior?.dense.addMultiple(prior.residual, prior.columns[place], step[k], n);
      }
    }
  }

  private approximate(
    { fields, approximation }: Position,
    values: Float64Array[],
    priors: (WhitenedPrior | null)[],
    place: number,
  ): boolean {
    const { factor, slope, priorSlope, priorPrecision } = this;
    const n = values[0].length;
    for (let k = 0; k < 3; k++) {
      const prior = priors[k];
      priorPrecision[k] = prior ? prior.precision[place] / fields[k].sill : 1;
      priorSlope[k] = prior ? -prior.dense.dot(prior.columns[place], prior.residual, n) / fields[k].sill : 0;
      slope[k] = prior ? priorSlope[k] + slopeAt(approximation, values, place, k) : 0;
      for (let l = 0; l <= k; l++)
        factor[3 * k + l] = prior && priors[l] ? approximation.information[9 * place + 3 * k + l] : 0;
      factor[4 * k] += priorPrecision[k];
    }
    return choleskyInPlace(factor, 3);
  }

  /** Writes the step, and returns its log Metropolis-Hastings ratio without the likelihood. */
  private propose(priors: (WhitenedPrior | null)[], random: Random): number {
    const { factor, slope, step } = this;
    const isWalk = random.uniform() < WALK_SHARE;
    const length = isWalk ? LONGEST_WALK * random.uniform() : Math.sqrt(DOF / 2 / random.gamma(DOF / 2));
    let from = DOF;
    let to = DOF;
    let power = DOF;
    solveLower(factor, 3, slope);
    for (let k = 0; k < 3; k++) {
      const noise = priors[k] ? length * random.normal() : 0;
      step[k] = isWalk ? noise : slope[k] + noise;
      from += slope[k] * slope[k];
      to += noise * noise;
      if (priors[k]) power++;
    }
    let logRatio = isWalk ? 0 : 0.5 * power * Math.log(to / from);
    solveLowerTransposed(factor, 3, step);
    for (let k = 0; k < 3; k++) logRatio += step[k] * (this.priorSlope[k] - 0.5 * this.priorPrecision[k] * step[k]);
    return logRatio;
  }
}
