// The mean intensity, fitted as if the cases were a Poisson process. That stays consistent when they cluster
// (Waagepetersen 2007), though its usual standard errors do not.
import { least, sum } from 'd3-array';
import type { Grid, Points } from '../../../../contract/geometry.js';
import { maximise } from '../../../../inference/newton.js';
import { sampleRaster } from '../../../../spatial/grid.js';
import { windowBounds } from '../../../../spatial/window.js';
import type { Events } from '../../../data.js';
import { buildDesign, type Design } from '../../../shared/design.js';
import type { GridOption } from '../../../shared/options.js';
import { countCases, type Lattice } from '../../shared/lattice.js';

const CELLS_ON_A_SIDE = { least: 64, most: 400 };

/**
 * The pixels of the finest raster in use, split or merged to a workable number. Whatever the trend's cells average
 * away would be mistaken for clustering. Undefined, for the usual grid, if there is no raster to follow.
 */
export function rasterGrid(events: Events, covariates: string[], smoothed: boolean): Grid | GridOption {
  const { population } = events;
  // A case in an empty pixel needs cells large enough to hold somebody.
  if (population && !smoothed && !sampleRaster(population, events).population.every((people) => people > 0)) return;
  const rasters = [population, covariates.some((name) => events.covariates?.layers[name]) ? events.covariates : null];
  const grids = rasters.flatMap((raster) => raster?.grid ?? []);
  const pixels = least(grids, ({ dx, dy }) => dx * dy);
  if (!pixels) return;
  const { xMin, xMax, yMin, yMax } = windowBounds(events.window);
  const longer = Math.max((xMax - xMin) / pixels.dx, (yMax - yMin) / pixels.dy);
  const factor = Math.ceil(longer / CELLS_ON_A_SIDE.most) / Math.ceil(CELLS_ON_A_SIDE.least / longer);
  const axis = (origin: number, step: number, low: number, high: number): number[] => {
    const start = Math.min(low, origin + step * Math.floor((low - origin) / step + 1e-10));
    const cells = Math.ceil((high - start) / step - 1e-10);
    return [start, step, cells];
  };
  const [x, y] = [axis(pixels.xMin, factor * pixels.dx, xMin, xMax), axis(pixels.yMin, factor * pixels.dy, yMin, yMax)];
  return { xMin: x[0], dx: x[1], nx: x[2], yMin: y[0], dy: y[1], ny: y[2] };
}

/** A row for each cell that has exposure. */
export interface TrendDesign extends Design {
  cells: Int32Array;
}

export function trendDesign({ exposure, columns }: Lattice): TrendDesign {
  const cells = Int32Array.from(exposure.keys()).filter((cell) => exposure[cell] > 0);
  const known = Object.entries(columns).map(([name, layer]) => [name, Float64Array.from(cells, (cell) => layer[cell])]);
  return { ...buildDesign(Object.keys(columns), Object.fromEntries(known), cells.length), cells };
}

/** The expected cases in each cell, for an intercept and effects in the covariates' own units. */
export function expectedCases({ exposure, columns }: Lattice, [intercept, ...effects]: number[]): Float64Array {
  const layers = Object.values(columns);
  return exposure.map((size, cell) => {
    if (size === 0) return 0;
    let predictor = intercept;
    for (let k = 0; k < layers.length; k++) predictor += effects[k] * layers[k][cell];
    return size * Math.exp(predictor);
  });
}

/** The intercept and effects, in own units, or null if they have no finite estimate. `held` effects are not fitted. */
export function fitTrend(
  lattice: Lattice,
  { size, matrix, cells, centres, spreads }: TrendDesign,
  { x, y }: Points,
  held: (number | undefined)[],
): number[] | null {
  const count = countCases({ x, y }, lattice.grid, lattice.area);
  const bound = (side: number): number[] => [
    side * Infinity,
    ...held.map((value, k) => (value === undefined ? side * Infinity : value * spreads[k])),
  ];
  const start = new Float64Array(size);
  start[0] = Math.log(x.length / sum(lattice.exposure));
  const { point, converged } = maximise(
    (beta) => {
      const [gradient, information] = [new Float64Array(size), new Float64Array(size * size)];
      let value = 0;
      for (let row = 0, at = 0; row < cells.length; row++, at += size) {
        let predictor = 0;
        for (let k = 0; k < size; k++) predictor += beta[k] * matrix[at + k];
        const expected = lattice.exposure[cells[row]] * Math.exp(predictor);
        value += count[cells[row]] * predictor - expected;
        for (let k = 0; k < size; k++) {
          gradient[k] += (count[cells[row]] - expected) * matrix[at + k];
          for (let j = 0; j < size; j++) information[k * size + j] += expected * matrix[at + k] * matrix[at + j];
        }
      }
      return { value, gradient, information };
    },
    start,
    // An effect that runs off to infinity takes more steps than this before its gains vanish.
    { lower: bound(-1), upper: bound(1), maxSteps: 20, maxStep: 10, tolerance: 1e-12 },
  );
  if (!converged) return null;
  const effects = spreads.map((spread, k) => held[k] ?? point[k + 1] / spread);
  return [point[0] - sum(effects, (effect, k) => effect * centres[k]), ...effects];
}
