// The joint posterior of the parameters and the field's innovations. With b = exp(-decay·step), the field is
// Y₀ = e₀ and Yₜ = b·Yₜ₋₁ + √(1 − b²)·eₜ (Brix and Diggle 2001), where each eₜ is a spatial field of ../density.ts.
import { sum } from 'd3-array';
import { dot } from '../../../../numerics/dot.js';
import { allocate, instantiateKernel } from '../../../../numerics/wasm.js';
import { FieldDensity, type Kernel } from '../density.js';
import { meanCountOf, trendOf } from '../problem.js';
import { effectAt, isUnbounded, type Placed, parametersOf, placeParameters } from './coordinates.js';
import { logUsualCases, persistenceOf, type TimedProblem } from './problem.js';

/** The innovations' centring, as a share of the mean count of a cell in a step. */
const CENTRING = 0.01;

/** What a point stands for, beside the path. */
export interface Evaluated {
  /** In the order of `parametersOf`. */
  placed: Placed[];
  /** The expected cases if the intercept were the baseline's. */
  total: number;
}

export class PathDensity {
  readonly spatial: FieldDensity;
  /** The number of innovations. */
  readonly size: number;
  /** Step by step, the field in each cell at the last point. */
  readonly path: Float64Array;
  private readonly kernel = instantiateKernel<Kernel>('lgcp');
  private readonly memory: Record<'path' | 'expected', Float64Array>;
  private readonly innovations: Float64Array;
  private readonly logUsual: Float64Array;
  private readonly carried: Float64Array;
  private readonly scores: Float64Array;
  private readonly cases: number;
  private readonly usualTotal: number;
  /**
   * The intercept is its coordinate less a guess at the log mean of exp(covariates + Y), so that moving the field keeps
   * the expected total, which is the stiffest direction. This is the weight of the field's own mean in that guess, against
   * sigma²/2: the data's share of what is known about the total.
   */
  private readonly following: number;

  constructor(private readonly problem: TimedProblem) {
    const { counts, lattice, timeline, effects, usual } = problem;
    const pairs = 2 * Math.ceil(counts.length / 2);
    this.spatial = new FieldDensity(problem, (CENTRING * meanCountOf(lattice)) / timeline.steps);
    this.size = timeline.steps * this.spatial.size;
    this.memory = allocate(this.kernel.memory, { path: pairs, expected: pairs });
    this.path = this.memory.path.subarray(0, counts.length);
    this.innovations = new Float64Array(counts.length);
    this.logUsual = new Float64Array(pairs).fill(-Infinity);
    this.logUsual.set(logUsualCases(problem).subarray(0, counts.length));
    this.carried = new Float64Array(lattice.count.length);
    this.scores = new Float64Array(lattice.count.length);
    this.cases = sum(counts);
    this.usualTotal = sum(usual.subarray(0, timeline.steps));
    const { prior } = effects[0];
    this.following = this.cases / (this.cases + (prior.family === 'normal' ? prior.sd ** -2 : 0.01));
  }

  private expect(placed: Placed[]): number {
    const { path, expected } = this.memory;
    const { effects, counts } = this.problem;
    expected.set(this.logUsual);
    if (effects.length > 1) {
      const trend = trendOf(this.problem, [0, ...placed.slice(1).map(({ value }) => value)]);
      for (let k = 0; k < counts.length; k++) expected[k] += trend[k % trend.length];
    }
    return this.kernel.exponentiate(expected.byteOffset, 1, path.byteOffset, path.byteLength);
  }

  /** Sets `path`. Null where the priors have no density. */
  forward(point: Float64Array, coordinates: Float64Array): Evaluated | null {
    const { problem, spatial, path, innovations, following } = this;
    const placed = placeParameters(problem, coordinates);
    if (!Number.isFinite(placed.reduce((total, { logPrior }) => total + logPrior, 0))) return null;
    const [sigma, range, decay] = placed.slice(-3).map(({ value }) => value);
    const [kept, fresh] = persistenceOf(problem, decay);
    const cells = this.scores.length;
    spatial.setCovariance(sigma, range);
    for (let step = 0; step < problem.timeline.steps; step++) {
      innovations.set(spatial.fieldAt(point.subarray(step * spatial.size)), step * cells);
    }
    path.set(innovations.subarray(0, cells));
    for (let k = cells; k < path.length; k++) path[k] = kept * path[k - cells] + fresh * innovations[k];
    const total = this.expect(placed);
    if (!(total > 0 && total < 1e300)) return null;

    if (isUnbounded(problem.effects[0])) {
      const half = (sigma * sigma) / 2;
      const value = coordinates[0] - following * Math.log(total / this.usualTotal) - (1 - following) * half;
      placed[0] = { ...effectAt(problem.effects[0], problem.anchored ? value + half : value), value };
    }
    return { placed, total };
  }

  /** The log posterior up to a constant. Writes its slopes in the innovations, then in the coordinates. */
  evaluate(point: Float64Array, coordinates: Float64Array, gradient: Float64Array): number {
    const at = this.forward(point, coordinates);
    if (!at) return -Infinity;
    const { problem, spatial, path, innovations, carried, scores, cases, following } = this;
    const { counts, effects, timeline, anchored, logRate } = problem;
    const { expected } = this.memory;
    const { placed, total } = at;
    const [intercept] = placed;
    const [sigma, , decay] = placed.slice(-3).map(({ value }) => value);
    const [kept, fresh] = persistenceOf(problem, decay);

    // Slopes of the likelihood and the innovations' prior, in each effect and in the logarithm of each scale.
    const slopes = new Float64Array(placed.length);
    const [bySigma, byRange, byDecay] = [0, 1, 2].map((k) => effects.length + k);
    const level = Math.exp(intercept.value - logRate);
    let byExpected = -level;
    slopes[0] = cases - level * total;
    if (isUnbounded(effects[0])) {
      const pull = slopes[0] + intercept.priorSlope;
      byExpected -= (pull * following) / total;
      slopes[bySigma] = sigma * sigma * ((anchored ? intercept.priorSlope : 0) - pull * (1 - following));
    }
    let value = cases * (intercept.value - logRate) - level * total + dot(counts, path);
    for (let k = 1; k < effects.length; k++) {
      const { column } = effects[k];
      const atCases = dot(problem.lattice.count, column);
      value += placed[k].value * atCases;
      slopes[k] = atCases;
      for (let first = 0; first < path.length; first += column.length) {
        slopes[k] += byExpected * dot(column, expected, column.length, 0, first);
      }
    }

    // Backwards in time, `carried` is the slope in a step's field, through that step and all later ones.
    const cells = carried.length;
    carried.fill(0);
    for (let step = timeline.steps - 1; step >= 0; step--) {
      const first = step * cells;
      const weight = step > 0 ? fresh : 1;
      for (let cell = 0; cell < cells; cell++) {
        carried[cell] = kept * carried[cell] + counts[first + cell] + byExpected * expected[first + cell];
        scores[cell] = weight * carried[cell];
      }
      const from = step * spatial.size;
      value = spatial.pullBack(point.subarray(from), scores, gradient.subarray(from), value);
      slopes[bySigma] += spatial.slopes[0];
      slopes[byRange] += spatial.slopes[1];
      if (step === 0) break;
      const byKept =
        dot(carried, path, cells, 0, first - cells) - (kept / fresh) * dot(carried, innovations, cells, 0, first);
      slopes[byDecay] -= byKept * kept * decay * timeline.stepDays;
    }

    let next = this.size;
    for (const [k, { fixed }] of parametersOf(problem).entries()) {
      value += placed[k].logPrior;
      if (fixed === null) gradient[next++] = slopes[k] * placed[k].slope + placed[k].priorSlope;
    }
    return value;
  }
}
