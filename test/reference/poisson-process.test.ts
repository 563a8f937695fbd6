import { describe, expect, test } from 'vitest';
import { regress } from '../../validate/poisson-process-runs.js';
import { hasReferenceData, referenceAnswers } from '../../validate/reference-data.js';
import { barroColorado } from '../support/barro-colorado.js';
import { rowsOf } from '../support/tables.js';

describe.runIf(hasReferenceData())('poisson-process on the trees of Barro Colorado', () => {
  // 138 trees lie on an edge between cells, and the side that they take moves estimates by about 0.03 errors.
  test.each([
    ['mle', 0.05, 0.001],
    ['mcmc', 0.12, 0.05],
  ])("%s agrees with spatstat's ppm, and warns that the trees cluster", (method, errors, share) => {
    const reference = referenceAnswers('bci-poisson-regression');
    const { tables, description } = regress(barroColorado(), {
      method,
      formula: 'elev + grad',
      mcmc: { min_ess: 2000 },
    });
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
