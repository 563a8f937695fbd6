import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { referenceEvents } from '../../validate/lgcp-runs.js';
import { regress } from '../../validate/poisson-process-runs.js';
import { datasetFile, hasReferenceData, referenceAnswers } from '../../validate/reference-data.js';
import { rowsOf } from '../support/tables.js';

function trees() {
  const grid = { xMin: -2.5, yMin: -2.5, dx: 5, dy: 5, nx: 201, ny: 101 };
  const layers = { elev: new Float64Array(201 * 101), grad: new Float64Array(201 * 101) };
  for (const line of readFileSync(datasetFile('bci-trees', 'covariates.csv'), 'utf8').trim().split('\n').slice(1)) {
    const [x, y, elev, grad] = line.split(',').map(Number);
    layers.elev[(y / 5) * 201 + x / 5] = elev;
    layers.grad[(y / 5) * 201 + x / 5] = grad;
  }
  return { ...referenceEvents('bci-trees'), covariates: { grid, layers } };
}

describe.runIf(hasReferenceData())('poisson-process on the trees of Barro Colorado', () => {
  // 138 trees lie on an edge between cells, and the side that they take moves estimates by about 0.03 errors.
  test.each([
    ['mle', 0.05, 0.001],
    ['mcmc', 0.12, 0.05],
  ])("%s agrees with spatstat's ppm, and warns that the trees cluster", (method, errors, share) => {
    const reference = referenceAnswers('bci-poisson-regression');
    const { tables, description } = regress(trees(), { method, formula: 'elev + grad', mcmc: { min_ess: 2000 } });
    expect(tables.parameters.length).toBe(3);
    for (const { parameter, estimate, std_error } of rowsOf(tables.parameters)) {
      expect(Math.abs(estimate - reference.coefficients[parameter]) / reference.se[parameter]).toBeLessThan(errors);
      expect(Math.abs(std_error / reference.se[parameter] - 1)).toBeLessThan(share);
    }
    // With weak priors DIC is AIC.
    expect(Math.abs(rowsOf(tables.fits)[0].criterion_value / 2 - 3 + reference.loglik)).toBeLessThan(1);
    expect(description.warnings.join()).toMatch(/cluster more/);
  });
});
