// A distribution of losses in bounded memory. Flat and capped payoffs put mass on single values, so each edge is a cell
// of its own: cell 2k is edge k, and cell 2k + 1 lies above it, up to the next. A cell holds its count and its sum.
import { bisectRight } from 'd3-array';
import { riskMeasures } from './contract.js';

/** Sums of the same payments in another order count as equal. */
const ROUNDING = 1e-10;
/** Each edge leaves this share of the chance that lies above the one before. */
const THINNING = 0.97;

/** From 0, at quantiles of a sample that crowd towards its top. */
export function edgesOf(sample: Float64Array): Float64Array {
  const sorted = sample.slice().sort();
  const edges = [0];
  for (let above = sorted.length; above >= 1; above = Math.floor(above * THINNING)) {
    const value = sorted[sorted.length - above];
    if (value > edges[edges.length - 1] * (1 + 4 * ROUNDING)) edges.push(value);
  }
  return Float64Array.from(edges);
}

export function emptyHistogram(edges: Float64Array): Float64Array {
  return new Float64Array(4 * edges.length);
}

export function record(histogram: Float64Array, edges: Float64Array, loss: number): void {
  const edge = loss === 0 ? 0 : bisectRight(edges, loss * (1 + ROUNDING)) - 1;
  const cell = 2 * edge + (loss > edges[edge] * (1 + ROUNDING) ? 1 : 0);
  histogram[2 * cell]++;
  histogram[2 * cell + 1] += loss;
}

export function countFrom(histogram: Float64Array, cell: number): number {
  let count = 0;
  for (let k = 2 * cell; k < histogram.length; k += 2) count += histogram[k];
  return count;
}

/** The five measures. Only within the cell that holds the quantile are the losses taken to be evenly spread. */
export function riskOfHistogram(histogram: Float64Array, edges: Float64Array, probability: number): number[] {
  const years = countFrom(histogram, 0);
  const tail = (1 - probability) * years;
  let [cell, count, sum] = [2 * edges.length - 1, 0, 0];
  for (; cell > 0 && count + histogram[2 * cell] <= tail; cell--) {
    count += histogram[2 * cell];
    sum += histogram[2 * cell + 1];
  }
  let quantile = edges[cell >> 1];
  if (cell % 2 === 1) {
    const [held, share] = [histogram[2 * cell], tail - count];
    const top = edges[(cell + 1) >> 1] ?? (2 * histogram[2 * cell + 1]) / held - quantile;
    quantile = top - (share / held) * (top - quantile);
    count = tail;
    sum += (share * (quantile + top)) / 2;
  }
  return riskMeasures(probability, quantile, Math.max(0, sum - count * quantile) / years, count / years);
}
