// One Hamiltonian move of sigma and range, either together with z or with z held.
import { sum } from 'd3-array';
import { logPrior } from '../../../inference/priors.js';
import { Hamiltonian, type LogDensity, type Move, type Particle } from '../../../inference/samplers/hamiltonian.js';
import { adaptStepSize, newStepSize } from '../../../inference/samplers/step-size.js';
import { choleskyInPlace, solveLower, solveLowerTransposed } from '../../../numerics/cholesky.js';
import type { Random } from '../../../numerics/random.js';
import type { FieldDensity, TotalTerm } from './density.js';
import type { Problem } from './problem.js';
import { boundsOf, type Position, sampledScales, scalesAt } from './state.js';

export interface MoveKind {
  /** A centred move holds z. */
  name: keyof Position['tunings'];
  length: number;
  maxSteps: number;
  /** The curvature that the mass leaves to sigma and range given z. */
  stiffness: number;
}

const ACCEPTANCE = 0.8;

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
    readonly density: FieldDensity,
    private readonly kind: MoveKind,
  ) {
    const [intercept] = problem.effects;
    this.slopes = new Float64Array(sampledScales(problem).length);
    this.gradient = new Float64Array(density.size + this.slopes.length);
    this.hamiltonian =
      kind.name === 'joint' ? new Hamiltonian(this.gradient.length, density.size) : new Hamiltonian(this.slopes.length);
    this.cases = sum(problem.lattice.count);
    this.keepsTotal = intercept.fixed === null && boundsOf(intercept.prior)[0] === -Infinity;
  }

  /** The last values of a point are a displacement from the position's coordinates, of unit mass. */
  private coordinatesAt({ coordinates, tunings }: Position, point: Float64Array): Float64Array {
    const shift = point.slice(this.density.size);
    solveLowerTransposed(tunings[this.kind.name].mass, shift.length, shift);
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
      solveLower(position.tunings[this.kind.name].mass, slopes.length, gradient.subarray(density.size));
      return value + sigma.logPrior + range.logPrior;
    };
  }

  private travel(particle: Particle, target: LogDensity, stepSize: number, random: Random): Move {
    const trajectory = { ...this.kind, stepSize };
    if (this.kind.name === 'joint') return this.hamiltonian.move(particle, target, trajectory, random);
    const { point, gradient, logDensity } = particle;
    const { size } = this.density;
    const givenZ: LogDensity = (shift, slopes) => {
      point.set(shift, size);
      const value = target(point, gradient);
      slopes.set(gradient.subarray(size));
      return value;
    };
    const scales = { point: point.slice(size), gradient: gradient.slice(size), logDensity };
    const move = this.hamiltonian.move(scales, givenZ, trajectory, random);
    point.set(scales.point, size);
    return move;
  }

  /** Learns from one move of warm-up. The step size settles on the last of each window. */
  adapt({ tunings }: Position, { acceptance }: Move, last: boolean): void {
    adaptStepSize(tunings[this.kind.name].stepSize, acceptance, ACCEPTANCE, last);
  }

  /** The mean product of slopes over a window of `draws` is the mean curvature, by the information identity. */
  relearnMass({ tunings }: Position, draws: number): void {
    const tuning = tunings[this.kind.name];
    const n = this.slopes.length;
    const mass = tuning.slopeProducts.map(
      (sum, k) => sum / draws / this.kind.stiffness + (k % (n + 1) === 0 ? 0.5 : 0),
    );
    if (choleskyInPlace(mass, n)) tuning.mass = mass;
    tuning.slopeProducts.fill(0);
    tuning.stepSize = newStepSize(tuning.stepSize.size);
  }

  /** Leaves the density set to the covariance of the new position. */
  move(position: Position, logBase: Float64Array, random: Random, learning: boolean): Move {
    const { density, gradient, slopes } = this;
    const { point, field } = position;
    const { slopeProducts, stepSize } = position.tunings[this.kind.name];
    const target = this.target(position, logBase);
    const logDensity = target(point, gradient);
    if (learning) {
      for (let k = 0; k < slopeProducts.length; k++) {
        slopeProducts[k] += slopes[k % slopes.length] * slopes[Math.floor(k / slopes.length)];
      }
    }
    const move = this.travel({ point, gradient, logDensity }, target, stepSize.size, random);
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
