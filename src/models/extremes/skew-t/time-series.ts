// Persistence in time: the normal scores of each knot's place, weight and lift are stationary AR(1) series (Morris et
// al. 2017, eq. 11–16). Across a gap of g steps the correlation is the persistence to the power g.
import gammainc from '@stdlib/math-base-special-gammainc';
import { normalCdf, normalQuantile } from '../../../numerics/normal.js';
import type { Parameters } from './process.js';

const LEAST_TAIL = 1e-300;

/** The weight's square is gamma, with shape dof/2 and mean 1/sigma². */
export function weightScore(weight: number, { dof, sigma }: Pick<Parameters, 'dof' | 'sigma'>): number {
  const x = (dof * (sigma * weight) ** 2) / 2;
  const isHigh = x > dof / 2;
  const score = normalQuantile(Math.max(LEAST_TAIL, gammainc(x, dof / 2, true, isHigh)));
  return isHigh ? -score : score;
}

export function liftScore(lift: number): number {
  return -normalQuantile(Math.min(1 - 1e-16, Math.max(LEAST_TAIL, 2 * normalCdf(-lift))));
}

export function liftAt(score: number): number {
  return -normalQuantile(normalCdf(-score) / 2);
}

/** The series of all knots, laid out like the cells. */
export class Autoregression {
  /** Between each time and the one before; 0 before the first and after the last. */
  private readonly links: Float64Array;

  constructor(
    steps: Float64Array,
    private readonly knots: number,
    persistence: number,
  ) {
    this.links = new Float64Array(steps.length + 1);
    for (let t = 1; t < steps.length; t++) this.links[t] = persistence ** (steps[t] - steps[t - 1]);
  }

  /** The normal law of one score given all the others. */
  conditional(scores: Float64Array, cell: number): { mean: number; sd: number } {
    const t = Math.floor(cell / this.knots);
    const [before, after] = [this.links[t], this.links[t + 1]];
    const precision = 1 / (1 - before * before) + (after * after) / (1 - after * after);
    const fromBefore = before && (before * scores[cell - this.knots]) / (1 - before * before);
    const fromAfter = after && (after * scores[cell + this.knots]) / (1 - after * after);
    return { mean: (fromBefore + fromAfter) / precision, sd: 1 / Math.sqrt(precision) };
  }

  /** The log of the series' density over that of independent scores. */
  logCopula(scores: Float64Array): number {
    let sum = 0;
    for (let t = 1; t + 1 < this.links.length; t++) {
      const link = this.links[t];
      let squares = 0;
      for (let cell = t * this.knots; cell < (t + 1) * this.knots; cell++) {
        squares += (scores[cell] - link * scores[cell - this.knots]) ** 2 / (1 - link * link) - scores[cell] ** 2;
      }
      sum -= (squares + this.knots * Math.log(1 - link * link)) / 2;
    }
    return sum;
  }

  /** The change in `logCopula` if one score became `score`. */
  gain(scores: Float64Array, cell: number, score: number): number {
    const { mean, sd } = this.conditional(scores, cell);
    const term = (x: number): number => (x * x - ((x - mean) / sd) ** 2) / 2;
    return term(score) - term(scores[cell]);
  }

  /** Turns independent normal scores into the series, in place. */
  colour(scores: Float64Array): Float64Array {
    for (let cell = this.knots; cell < scores.length; cell++) {
      const link = this.links[Math.floor(cell / this.knots)];
      scores[cell] = link * scores[cell - this.knots] + Math.sqrt(1 - link * link) * scores[cell];
    }
    return scores;
  }
}
