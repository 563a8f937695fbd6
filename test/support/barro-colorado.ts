import { readFileSync } from 'node:fs';
import { referenceEvents } from '../../validate/lgcp-runs.js';
import { datasetFile } from '../../validate/reference-data.js';

/** The trees of bci-trees, with elevation and gradient on cells of 5 m. */
export function barroColorado() {
  const rows = readFileSync(datasetFile('bci-trees', 'covariates.csv'), 'utf8').trim().split('\n').slice(1);
  const layers = { elev: new Float64Array(201 * 101), grad: new Float64Array(201 * 101) };
  for (const [x, y, elev, grad] of rows.map((row) => row.split(',').map(Number))) {
    layers.elev[(y / 5) * 201 + x / 5] = elev;
    layers.grad[(y / 5) * 201 + x / 5] = grad;
  }
  const grid = { xMin: -2.5, yMin: -2.5, dx: 5, dy: 5, nx: 201, ny: 101 };
  return { ...referenceEvents('bci-trees'), covariates: { grid, layers } };
}
