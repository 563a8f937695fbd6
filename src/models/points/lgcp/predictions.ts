import type { QuantityLabel } from '../../../contract/manifest.js';
import { SCHEMAS, type Table, TableBuilder } from '../../../contract/tables.js';
import type { FieldSummary, Marginals } from '../../../inference/sampling/field-summary.js';
import { cellCentres } from '../../../spatial/grid.js';
import type { Sites } from '../../data.js';
import { marginalRow } from '../../shared/posterior-tables.js';
import { cellOf, type Lattice } from '../shared/lattice.js';
import type { Problem } from './problem.js';
import { mappedCells } from './sampler.js';

export function quantityLabels(geographic: boolean): Record<string, QuantityLabel> {
  return {
    relative_risk: { title: 'Relative risk', unit: null, scale: 'ratio' },
    exceedance_probability: { title: 'Chance that relative risk tops the threshold', unit: null, scale: 'probability' },
    intensity: { title: 'Intensity', unit: `cases per ${geographic ? 'km²' : 'unit area'}`, scale: 'sequential' },
    field: { title: 'Log relative risk', unit: null, scale: 'signed' },
  };
}

/** From cases for each unit of exposure to cases for each unit of area; NaN where a covariate is unknown. */
function perArea(rate: Marginals, { area, exposure, columns }: Lattice, cells: number[]): Marginals {
  const layers = Object.values(columns);
  const factors = cells.map((cell) =>
    layers.some((layer) => Number.isNaN(layer[cell])) ? Number.NaN : exposure[cell] / area[cell],
  );
  const scale = (values: Float64Array): Float64Array => values.map((value, k) => value * factors[k]);
  return { mean: scale(rate.mean), sd: scale(rate.sd), lower: scale(rate.lower), upper: scale(rate.upper) };
}

/** Rows for the cells that meet the window, then for `predict_at`, whose places take the values of their cells. */
export function predictionsOf(
  { lattice, thresholds }: Problem,
  { field, predictor }: Record<string, FieldSummary>,
  predictAt: Sites | null,
): { predictions: Table; warnings: string[] } {
  const cells = mappedCells(lattice);
  const centres = cellCentres(lattice.grid);
  const indexOf = new Map(cells.map((cell, k) => [cell, k]));
  const named = (predictAt?.id ?? []).map((site, i) => {
    const { x, y } = predictAt as Sites;
    return { site, x: x[i], y: y[i], k: indexOf.get(cellOf(lattice, x[i], y[i])) ?? -1 };
  });
  const places = [...cells.map((cell, k) => ({ site: null, x: centres.x[cell], y: centres.y[cell], k })), ...named];

  const table = new TableBuilder(SCHEMAS.predictions);
  const quantities = [
    ['field', field, field.ess],
    ['relative_risk', field.linked as Marginals, field.ess],
    ['intensity', perArea(predictor.linked as Marginals, lattice, cells), predictor.ess],
  ] as const;
  for (const [quantity, marginals, ess] of quantities) {
    for (const { site, x, y, k } of places)
      table.add({ site, x, y, quantity, ...marginalRow(marginals, k), ess_bulk: ess[k] });
  }
  for (const [at, level] of thresholds.entries()) {
    for (const { site, x, y, k } of places) {
      const estimate = field.exceedance[at][k];
      table.add({ site, x, y, quantity: 'exceedance_probability', level, estimate, ess_bulk: field.ess[k] });
    }
  }
  const outside = named.filter(({ k }) => k < 0);
  const warnings =
    outside.length > 0
      ? [
          `"predict_at" has no estimate outside the window: ${outside.length} of its places, such as ${outside[0].site}.`,
        ]
      : [];
  return { predictions: table.build(), warnings };
}
