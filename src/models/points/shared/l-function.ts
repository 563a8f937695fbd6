// The posterior predictive check of Beneš et al. (2002, §4.3): the inhomogeneous L function of the cases, among those
// of patterns drawn from the fit. All share the window, so none needs an edge correction.
import { mean, quantile, sum } from 'd3-array';
import type { Points } from '../../../contract/geometry.js';
import { SCHEMAS, type Table, TableBuilder } from '../../../contract/tables.js';
import type { Random } from '../../../numerics/random.js';
import { cellOf, type Lattice } from './lattice.js';
import { scatterCases } from './scatter.js';

/** Larger patterns are thinned to about this many cases. Thinning at random leaves L as it is. */
const MAX_CASES = 2000;
const DISTANCES = 24;

/**
 * L at each multiple of `step` (Baddeley, Møller and Waagepetersen 2000), against an intensity that is proportional to
 * `baseline`, the expected cases in each cell, and has the pattern's own total.
 */
export function lFunction(cases: Points, lattice: Lattice, baseline: Float64Array, step: number): Float64Array {
  const { area, units } = lattice;
  const order = [...cases.x.keys()].sort((i, j) => cases.x[i] - cases.x[j]);
  const x = Float64Array.from(order, (i) => (cases.x[i] * units[0]) / step);
  const y = Float64Array.from(order, (i) => (cases.y[i] * units[1]) / step);
  const weight = Float64Array.from(order, (i) => {
    const cell = cellOf(lattice, cases.x[i], cases.y[i]);
    return baseline[cell] > 0 ? area[cell] / baseline[cell] : 0;
  });
  const pairs = new Float64Array(DISTANCES);
  for (let i = 0; i < x.length; i++) {
    for (let j = i + 1; j < x.length && x[j] - x[i] < DISTANCES; j++) {
      const squared = (x[j] - x[i]) * (x[j] - x[i]) + (y[j] - y[i]) * (y[j] - y[i]);
      if (squared < DISTANCES * DISTANCES) pairs[Math.sqrt(squared) | 0] += 2 * weight[i] * weight[j];
    }
  }
  const n = sum(weight, (value) => Number(value > 0));
  const scale = sum(baseline) ** 2 / Math.max(1, n * (n - 1)) / sum(area, (a, cell) => (baseline[cell] > 0 ? a : 0));
  for (let k = 1; k < DISTANCES; k++) pairs[k] += pairs[k - 1];
  return pairs.map((total) => Math.sqrt((scale * total) / Math.PI));
}

export interface PredictiveCheck {
  curves: Table;
  /** The distances at which the cases' L lies outside the 95% envelope. */
  misses: number[];
}

/** `draws` are posterior draws of the expected cases in each cell. */
export function checkClustering(
  cases: Points,
  lattice: Lattice,
  baseline: Float64Array,
  draws: Float32Array[],
  random: Random,
): PredictiveCheck {
  const { grid, units, count } = lattice;
  const [dx, dy] = [grid.dx * units[0], grid.dy * units[1]];
  const step = Math.sqrt(grid.nx * dx * grid.ny * dy) / 4 / DISTANCES;
  const share = Math.min(1, MAX_CASES / sum(count));
  const kept = Uint8Array.from(cases.x, () => Number(random.uniform() < share));
  const thin = (values: Float64Array): Float64Array => values.filter((_, i) => kept[i]);
  const observed = lFunction({ x: thin(cases.x), y: thin(cases.y) }, lattice, baseline, step);
  const replicates = draws.map((draw) =>
    lFunction(scatterCases(lattice, draw, share, random), lattice, baseline, step),
  );

  const curves = new TableBuilder(SCHEMAS.curves);
  const misses: number[] = [];
  for (const [k, value] of observed.entries()) {
    const x = (k + 1) * step;
    const values = replicates.map((replicate) => replicate[k]);
    const [lower, upper] = [0.025, 0.975].map((p) => quantile(values, p) as number);
    curves.add({ curve: 'L', x, observed: value, fitted: mean(values), lower, upper });
    if (value < lower || value > upper) misses.push(x);
  }
  return { curves: curves.build(), misses };
}
