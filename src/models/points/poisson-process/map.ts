// The places of the `predictions` table. A map cell gets the mean rate of the fitting cells that it overlaps.
import { max, range } from 'd3-array';
import type { Grid } from '../../../contract/geometry.js';
import { SCHEMAS, type Table, TableBuilder } from '../../../contract/tables.js';
import type { Marginals } from '../../../inference/sampling/field-summary.js';
import { dot } from '../../../numerics/dot.js';
import { Z_95 } from '../../../numerics/normal.js';
import { averageOverCells } from '../../../spatial/aggregation.js';
import { cellCentres, coveringGrid } from '../../../spatial/grid.js';
import { windowBounds } from '../../../spatial/window.js';
import type { Sites } from '../../data.js';
import type { GridOption } from '../../shared/options.js';
import { marginalRow } from '../../shared/posterior-tables.js';
import { cellOf, type Lattice } from '../shared/lattice.js';
import { errorOf, type Peak } from './likelihood.js';
import type { Regression } from './regression.js';

/** Where nobody lives, the rate is averaged by area: this share of the highest density stands in for the people. */
const EMPTY_WEIGHT = 1e-12;

/** The log rate at place k is offset[k] + its row · coefficients: exactly within a pixel, else to first order. */
export interface Places {
  grid: Grid;
  site: (string | null)[];
  x: number[];
  y: number[];
  /** Exposure for each unit of area. */
  density: number[];
  offset: number[];
  rows: Float64Array;
  warnings: string[];
}

/** Cases for each unit of exposure in each cell of the lattice; NaN where a covariate is unknown. */
export function cellRates({ columns, pixelOf }: Regression, coefficients: Float64Array): Float64Array {
  return Float64Array.from(pixelOf, (pixel) =>
    Math.exp(columns.reduce((total, column, k) => total + coefficients[k] * column[pixel], 0)),
  );
}

export function placesOf(
  lattice: Lattice,
  regression: Regression,
  coefficients: Float64Array,
  option: GridOption,
  predictAt: Sites | null,
): Places {
  const { window, geographic, exposure, area } = lattice;
  const { columns, pixelOf } = regression;
  const grid = coveringGrid(windowBounds(window), geographic, option);
  const average = (layer: Float64Array): Float64Array =>
    averageOverCells({ grid, window, geographic }, lattice.grid, layer);
  const density = exposure.map((value, cell) => (pixelOf[cell] < 0 ? Number.NaN : value / area[cell]));
  const floor = EMPTY_WEIGHT * (max(density) as number);
  const intensity = cellRates(regression, coefficients).map(
    (rate, cell) => Math.max(rate, 1e-200) * (density[cell] + floor),
  );
  const meanDensity = average(density);
  const moments = columns.map((column) => average(intensity.map((value, cell) => value * column[pixelOf[cell]])));

  const centres = cellCentres(grid);
  const cells = range(meanDensity.length)
    .filter((cell) => meanDensity[cell] >= 0)
    .map((cell) => {
      const row = Float64Array.from(moments, (moment) => moment[cell] / moments[0][cell]);
      const offset = Math.log(moments[0][cell] / (meanDensity[cell] + floor)) - dot(row, coefficients);
      return { site: null, x: centres.x[cell], y: centres.y[cell], density: meanDensity[cell], offset, row };
    });
  const named = (predictAt?.id ?? []).map((site, k) => {
    const [x, y] = [(predictAt as Sites).x[k], (predictAt as Sites).y[k]];
    const cell = cellOf(lattice, x, y);
    const row = Float64Array.from(columns, (column) => column[pixelOf[cell]]);
    return { site, x, y, density: density[cell], offset: 0, row };
  });
  const lost = named.filter((place) => !(place.density >= 0));
  const places = [...cells, ...named.filter((place) => place.density >= 0)];
  const rows = new Float64Array(places.length * columns.length);
  for (const [k, { row }] of places.entries()) rows.set(row, k * columns.length);
  return {
    grid,
    site: places.map(({ site }) => site),
    x: places.map(({ x }) => x),
    y: places.map(({ y }) => y),
    density: places.map((place) => place.density),
    offset: places.map(({ offset }) => offset),
    rows,
    warnings: lost
      .slice(0, 1)
      .map(
        ({ site }) =>
          `"predict_at" has no estimate outside the window or without covariates: ${lost.length} of its places, such as ${site}.`,
      ),
  };
}

export function logRatesAt({ offset, rows }: Places, coefficients: Float64Array, out: Float64Array): Float64Array {
  const p = coefficients.length;
  for (let k = 0; k < out.length; k++) out[k] = offset[k] + dot(rows, coefficients, p, k * p);
  return out;
}

/** The log rate, and through `linked` the rate itself. */
export type LogRates = Marginals & { linked: Marginals | null; ess?: Float64Array };

/** Wald intervals on the log scale. */
export function waldRates(places: Places, peak: Peak): LogRates {
  const p = peak.point.length;
  const mean = logRatesAt(places, peak.point, new Float64Array(places.site.length));
  const sd = mean.map((_, k) => errorOf(peak, places.rows.subarray(k * p, (k + 1) * p)));
  const [lower, upper] = [-Z_95, Z_95].map((z) => mean.map((value, k) => value + z * sd[k]));
  const exp = (values: Float64Array): Float64Array =>
    values.map((value) => (value < 700 ? Math.exp(value) : Number.NaN));
  const linked = {
    mean: exp(mean),
    sd: exp(mean).map((rate, k) => rate * sd[k]),
    lower: exp(lower),
    upper: exp(upper),
  };
  return { mean, sd, lower, upper, linked };
}

export function predictionsOf(places: Places, logRates: LogRates, hasPopulation: boolean): Table {
  const rate = logRates.linked as Marginals;
  const perArea = (values: Float64Array): Float64Array => values.map((value, k) => value * places.density[k]);
  const quantities: Record<string, Marginals> = {
    intensity: {
      mean: perArea(rate.mean),
      sd: perArea(rate.sd),
      lower: perArea(rate.lower),
      upper: perArea(rate.upper),
    },
    ...(hasPopulation && { rate }),
    linear_predictor: logRates,
  };
  const table = new TableBuilder(SCHEMAS.predictions);
  for (const [quantity, marginals] of Object.entries(quantities)) {
    for (const [k, site] of places.site.entries()) {
      table.add({
        site,
        x: places.x[k],
        y: places.y[k],
        quantity,
        ...marginalRow(marginals, k),
        ess_bulk: logRates.ess?.[k],
      });
    }
  }
  return table.build();
}
