import { dot } from '../numerics/dot.js';
import { allocate, instantiateKernel } from '../numerics/wasm.js';
import { type Correlator, type CovarianceParameters, pointVariance } from './covariance.js';
import type { ObservedField } from './observed-field.js';
import type { VecchiaPattern } from './vecchia.js';

/** Conjugate gradients stop when the mean's squared error, in posterior standard deviations and summed, is under this. */
const TOLERANCE = 0.01;
const MAX_ITERATIONS = 50;

type Operation =
  'setPattern' | 'regress' | 'eliminate' | 'applyPrecision' | 'colour' | 'colourTransposed' | 'varianceOf';

type Geometry = 'offsets' | 'index' | 'entries' | 'slots';
type Regressions = 'correlations' | 'priorWeights' | 'priorPrecisions' | 'weights' | 'precisions' | 'scales';
type Work = 'scratch' | 'noise' | 'vector' | 'product' | 'residual' | 'direction' | 'marginals' | 'sparse' | 'marks';
type Arrays = Record<Geometry | Regressions | Work, Float64Array>;

function layOut(memory: WebAssembly.Memory, pattern: VecchiaPattern): Arrays {
  const { offsets, index, entries, slots, distances } = pattern;
  const n = offsets.length - 1;
  const largest = offsets[n] - offsets[n - 1] + 1;
  const halved = ({ length }: Int32Array): number => Math.ceil(length / 2);
  const arrays = allocate(memory, {
    offsets: halved(offsets),
    index: halved(index),
    entries: halved(entries),
    slots: halved(slots),
    correlations: distances.length,
    scratch: largest * (largest + 5),
    priorWeights: index.length,
    priorPrecisions: n,
    weights: index.length + 1,
    precisions: n,
    scales: n,
    noise: n,
    vector: n,
    product: n,
    residual: n,
    direction: n,
    marginals: n,
    sparse: n,
    marks: Math.ceil(n / 64),
  });
  for (const name of ['offsets', 'index', 'entries', 'slots'] as const) {
    new Int32Array(memory.buffer, arrays[name].byteOffset).set(pattern[name]);
  }
  return arrays;
}

/**
 * The nearest-neighbour field. Q + Λ is factored incompletely, on the neighbours' own pattern (Schäfer, Katzfuss and
 * Owhadi 2021, §4.1). That only whitens and preconditions: the energy is that of Q itself, so no error comes of it.
 */
export class VecchiaField implements ObservedField {
  readonly dimension: number;
  private readonly kernel = instantiateKernel<Record<Operation, (...values: number[]) => number>>('vecchia');
  private readonly arrays: Arrays;

  constructor(
    private readonly pattern: VecchiaPattern,
    private readonly correlator: Correlator,
  ) {
    this.dimension = pattern.offsets.length - 1;
    this.arrays = layOut(this.kernel.memory, pattern);
    this.kernel.setPattern(this.dimension, this.arrays.offsets.byteOffset, this.arrays.index.byteOffset);
  }

  condition(parameters: CovarianceParameters, noisePrecision: Float64Array): number {
    return this.setCovariance(parameters) ? this.observe(noisePrecision) : Number.NaN;
  }

  /** The first half of `condition`. False if there is no such field. */
  setCovariance(parameters: CovarianceParameters): boolean {
    const { kernel, pattern } = this;
    const { correlations, entries, scratch, priorWeights, priorPrecisions } = this.arrays;
    correlations.set(this.correlator.at(pattern.distances, parameters.range).subarray(0, correlations.length));
    const prior = [priorWeights.byteOffset, priorPrecisions.byteOffset];
    const covariance = [correlations.byteOffset, entries.byteOffset, parameters.sigma ** 2, pointVariance(parameters)];
    return kernel.regress(...prior, ...covariance, scratch.byteOffset) !== 0;
  }

  /** The second half, which may be repeated with other noise. */
  observe(noisePrecision: Float64Array): number {
    const { kernel, pattern } = this;
    const { slots, noise, priorWeights, priorPrecisions, weights, precisions, scales } = this.arrays;
    const prior = [priorWeights.byteOffset, priorPrecisions.byteOffset];
    noise.set(noisePrecision);
    precisions.set(noisePrecision);
    weights.fill(0);
    const slotsEnd = slots.byteOffset + pattern.slots.byteLength;
    kernel.eliminate(weights.byteOffset, precisions.byteOffset, ...prior, noise.byteOffset, slotsEnd);
    let logRatio = 0;
    for (let i = 0; i < scales.length; i++) {
      scales[i] = 1 / Math.sqrt(precisions[i]);
      logRatio += Math.log(precisions[i] / priorPrecisions[i]);
    }
    return logRatio;
  }

  smooth(values: Float64Array, mean: Float64Array, pull: Float64Array): void {
    const { noise, residual } = this.arrays;
    for (let i = 0; i < this.dimension; i++) residual[i] = noise[i] * values[i];
    for (const array of [mean, pull]) array.fill(0);
    this.descend(mean, pull, TOLERANCE);
  }

  /** As `smooth`, but from the guess that `mean` holds and to a chosen tolerance. */
  refine(values: Float64Array, mean: Float64Array, pull: Float64Array, tolerance: number): void {
    const { noise, residual, vector, product } = this.arrays;
    vector.set(mean);
    this.applyPrior(vector);
    pull.set(product);
    for (let i = 0; i < this.dimension; i++) residual[i] = noise[i] * (values[i] - mean[i]) - pull[i];
    this.descend(mean, pull, tolerance);
  }

  /** The conditional variance at each site, by the incomplete factor. The next call overwrites it. */
  variances(): Float64Array {
    const { marginals } = this.arrays;
    marginals.fill(Infinity);
    for (let i = 0; i < this.dimension; i++) marginals[i] = this.varianceOf([i], [1]);
    return marginals;
  }

  /** After `variances`: the conditional variance of a weighted sum of sites. */
  varianceOf(sites: number[], factors: ArrayLike<number>): number {
    const { weights, scales, marginals, sparse, marks } = this.arrays;
    const bits = new Uint8Array(marks.buffer, marks.byteOffset);
    for (const [k, site] of sites.entries()) {
      sparse[site] = factors[k];
      bits[site >> 3] |= 1 << (site & 7);
    }
    const arrays = [weights, scales, marginals, sparse, marks].map((array) => array.byteOffset);
    return this.kernel.varianceOf(...arrays, Math.max(...sites));
  }

  /** Preconditioned conjugate gradients on (Q + Λ) mean = Λ values, from `residual`. */
  private descend(mean: Float64Array, pull: Float64Array, tolerance: number): void {
    const n = this.dimension;
    const { noise, residual, vector, direction, product } = this.arrays;
    direction.fill(0);
    for (let iteration = 0, previous = Infinity; iteration < MAX_ITERATIONS; iteration++) {
      vector.set(residual);
      this.transform('colourTransposed');
      const error = dot(vector, vector, n);
      if (!(error > tolerance)) return;
      this.transform('colour');
      const carried = error / previous;
      let curvature = 0;
      for (let i = 0; i < n; i++) {
        direction[i] = vector[i] + carried * direction[i];
        curvature += noise[i] * direction[i] * direction[i];
      }
      const length = error / (curvature + this.applyPrior(direction));
      for (let i = 0; i < n; i++) {
        mean[i] += length * direction[i];
        pull[i] += length * product[i];
        residual[i] -= length * (product[i] + noise[i] * direction[i]);
      }
      previous = error;
    }
  }

  colour(white: Float64Array, deviation: Float64Array): number {
    const { vector } = this.arrays;
    vector.set(white.subarray(0, this.dimension));
    this.transform('colour');
    deviation.set(vector);
    return this.applyPrior(vector) / 2;
  }

  pullBack(_white: Float64Array, _deviation: Float64Array, slope: Float64Array, gradient: Float64Array): void {
    const { vector, product } = this.arrays;
    for (let i = 0; i < vector.length; i++) vector[i] = slope[i] - product[i];
    this.transform('colourTransposed');
    gradient.set(vector);
  }

  /** Leaves Q times `values` in `product`, and returns the quadratic form. */
  private applyPrior(values: Float64Array): number {
    const { priorWeights, priorPrecisions, product } = this.arrays;
    this.kernel.applyPrecision(
      priorWeights.byteOffset,
      priorPrecisions.byteOffset,
      values.byteOffset,
      product.byteOffset,
    );
    return dot(values, product, this.dimension);
  }

  private transform(operation: 'colour' | 'colourTransposed'): void {
    const { weights, scales, vector } = this.arrays;
    this.kernel[operation](weights.byteOffset, scales.byteOffset, vector.byteOffset);
  }
}
