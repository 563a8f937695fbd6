// One Hamiltonian move of the field, sigma and range together.
import { sum } from 'd3-array';
import { logPrior } from '../../../inference/priors.js';
import { Hamiltonian, type LogDensity, type Move } from '../../../inference/samplers/hamiltonian.js';
import { solveLower, solveLowerTransposed } from '../../../numerics/cholesky.js';
import type { Random } from '../../../numerics/random.js';
import type { FieldDensity, TotalTerm } from './density.js';
import type { Problem } from './problem.js';
import { boundsOf, type Position, sampledScales, scalesAt } from './state.js';

const TRAJECTORY = { length: 2, maxSteps: 256 };

const poissonTerm: TotalTerm = (total) => [-total, -1];

export class FieldMove {
  private readonly hamiltonian: Hamiltonian;
  private readonly gradient: Float64Array;
  private readonly cases: number;
  /** Whether the intercept follows the field so as to keep the expected total. That removes the stiffest direction. */
  private readonly keepsTotal: boolean;
  /** The slopes in the coordinates of sigma and range, at the target's last point. */
  private readonly slopes: Float64Array;

  constructor(
    private readonly problem: Problem,
    private readonly density: FieldDensity,
  ) {
    const [intercept] = problem.effects;
    this.slopes = new Float64Array(sampledScales(problem).length);
    this.gradient = new Float64Array(density.size + this.slopes.length);
    this.hamiltonian = new Hamiltonian(this.gradient.length);
    this.cases = sum(problem.lattice.count);
    this.keepsTotal = intercept.fixed === null && boundsOf(intercept.prior)[0] === -Infinity;
  }

  /** The last values of a point are a displacement from the position's coordinates, of unit mass. */
  private coordinatesAt({ coordinates, mass }: Position, point: Float64Array): Float64Array {
    const shift = point.slice(this.density.size);
    solveLowerTransposed(mass, shift.length, shift);
    return shift.map((value, k) => value + coordinates[k]);
  }

  private totalTerm({ coefficients, field }: Position, logBase: Float64Array): TotalTerm {
    if (!this.keepsTotal) return poissonTerm;
    const kept = this.density.totalExpected(logBase, 1, field);
    return (total) => {
      const shift = Math.log(kept / total);
      if (!Number.isFinite(shift)) return [-Infinity, 0];
      const [value, slope] = logPrior(this.problem.effects[0].prior, coefficients[0] + shift);
      return [this.cases * shift + value, -(this.cases + slope) / total];
    };
  }

  /** The log posterior about a position, with the covariates' effects held. */
  target(position: Position, logBase: Float64Array): LogDensity {
    const { problem, density, slopes } = this;
    const term = this.totalTerm(position, logBase);
    const sampled = [0, 1].filter((k) => [problem.sigma, problem.range][k].fixed === null);
    return (point, gradient) => {
      const scales = scalesAt(problem, this.coordinatesAt(position, point));
      const [sigma, range] = scales;
      if (!Number.isFinite(sigma.logPrior + range.logPrior)) return -Infinity;
      density.setCovariance(sigma.value, range.value);
      const value = density.evaluate(point, gradient, logBase, term);
      for (const [slot, k] of sampled.entries()) {
        slopes[slot] = density.slopes[k] * scales[k].logSlope + scales[k].priorSlope;
      }
      gradient.set(slopes, density.size);
      solveLower(position.mass, slopes.length, gradient.subarray(density.size));
      return value + sigma.logPrior + range.logPrior;
    };
  }

  /** Leaves the density set to the covariance of the new position. */
  move(position: Position, logBase: Float64Array, random: Random, learning: boolean): Move {
    const { density, gradient, slopes } = this;
    const { point, field, slopeProducts } = position;
    const target = this.target(position, logBase);
    const particle = { point, gradient, logDensity: target(point, gradient) };
    if (learning) {
      for (let k = 0; k < slopeProducts.length; k++) {
        slopeProducts[k] += slopes[k % slopes.length] * slopes[Math.floor(k / slopes.length)];
      }
    }
    const move = this.hamiltonian.move(particle, target, { ...TRAJECTORY, stepSize: position.stepSize.size }, random);
    position.coordinates = this.coordinatesAt(position, point);
    point.fill(0, density.size);
    const [sigma, range] = scalesAt(this.problem, position.coordinates);
    density.setCovariance(sigma.value, range.value);

    const before = density.totalExpected(logBase, 1, field);
    field.set(density.fieldAt(point));
    if (this.keepsTotal) position.coefficients[0] += Math.log(before / density.totalExpected(logBase, 1, field));
    return move;
  }
}
