// One chain's running summary of a field, in a fixed amount of memory however many draws it sees.
import type { FieldSpec } from './sampler.js';

export const BINS = 48;
export const BATCHES = 32;
/** Bins are evenly spaced in z/√(z² + 3²): fine out to three spreads from the centre, and unbounded beyond. */
const BIN_REACH = 3;

export const INVERSE_LINKS = { exp: Math.exp, logistic: (value: number): number => 1 / (1 + Math.exp(-value)) };

/** Welford's running mean and sum of squared deviations. */
export interface Moments {
  mean: Float64Array;
  squares: Float64Array;
}

export interface FieldTally {
  count: number;
  moments: Moments;
  linked: Moments | null;
  exceedances: Uint32Array[];
  /** Set from the end of warm-up. They place the bins and scale the batch sums. */
  centre: Float64Array;
  spread: Float64Array;
  /** `BINS` counts for each value, empty during warm-up. */
  histogram: Uint32Array;
  /** Up to `BATCHES` sums of `batchSize` standardised draws, batch by batch, for the effective sample size. */
  batchSums: Float32Array;
  batchSize: number;
}

const newMoments = (length: number): Moments => ({ mean: new Float64Array(length), squares: new Float64Array(length) });

/** A tally that only learns the field's centre and spread, or, given such a pilot, the real one. */
export function newTally({ length, inverseLink, thresholds = [] }: FieldSpec, pilot?: FieldTally): FieldTally {
  const spreadOf = (squares: number, k: number): number =>
    Math.sqrt(squares / (pilot?.count ?? 1)) || 1e-6 * Math.abs(pilot?.moments.mean[k] ?? 0) || 1e-6;
  return {
    count: 0,
    moments: newMoments(length),
    linked: pilot && inverseLink ? newMoments(length) : null,
    exceedances: pilot ? thresholds.map(() => new Uint32Array(length)) : [],
    centre: pilot?.moments.mean ?? new Float64Array(0),
    spread: pilot?.moments.squares.map(spreadOf) ?? new Float64Array(0),
    histogram: new Uint32Array(pilot ? length * BINS : 0),
    batchSums: new Float32Array(pilot ? length * BATCHES : 0),
    batchSize: 1,
  };
}

/** Where a standardised value falls among the bins, from 0 to `BINS`. */
export function binPosition(z: number): number {
  return (BINS / 2) * (1 + z / Math.sqrt(z * z + BIN_REACH * BIN_REACH));
}

function addToMoments({ mean, squares }: Moments, k: number, value: number, weight: number): void {
  const deviation = value - mean[k];
  mean[k] += deviation * weight;
  squares[k] += deviation * (value - mean[k]);
}

export function addDraw(tally: FieldTally, spec: FieldSpec, values: ArrayLike<number>): void {
  const { length } = spec;
  const { moments, linked, centre, spread, histogram, batchSums } = tally;
  const index = tally.count++;
  const weight = 1 / tally.count;
  for (let k = 0; k < length; k++) addToMoments(moments, k, values[k], weight);
  if (histogram.length === 0) return;

  if (linked && spec.inverseLink) {
    const inverse = INVERSE_LINKS[spec.inverseLink];
    for (let k = 0; k < length; k++) addToMoments(linked, k, inverse(values[k]), weight);
  }
  for (const [level, threshold] of (spec.thresholds ?? []).entries()) {
    const exceedances = tally.exceedances[level];
    for (let k = 0; k < length; k++) exceedances[k] += Number(values[k] > threshold);
  }
  if (index === BATCHES * tally.batchSize) mergeBatches(tally, length);
  const batch = Math.floor(index / tally.batchSize) * length;
  for (let k = 0; k < length; k++) {
    const z = (values[k] - centre[k]) / spread[k];
    histogram[k * BINS + Math.min(BINS - 1, binPosition(z) | 0)]++;
    batchSums[batch + k] += z;
  }
}

/** Joins the batches in pairs, which frees half of them. */
function mergeBatches(tally: FieldTally, length: number): void {
  const sums = tally.batchSums;
  for (let batch = 0; batch < BATCHES / 2; batch++) {
    const first = 2 * batch * length;
    for (let k = 0; k < length; k++) sums[batch * length + k] = sums[first + k] + sums[first + length + k];
  }
  sums.fill(0, (BATCHES / 2) * length);
  tally.batchSize *= 2;
}
