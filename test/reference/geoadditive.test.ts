import { describe, expect, test } from 'vitest';
import { fitAdditive } from '../../validate/geoadditive-runs.js';
import { hasReferenceData } from '../../validate/reference-data.js';
import { referenceSurvey } from '../../validate/reference-surveys.js';
import { rowsOf } from '../support/tables.js';

describe.runIf(hasReferenceData())('geoadditive on the zinc of the Meuse', () => {
  test("has about the BIC of Sumalinab et al.'s Table 4, and finds both effects", () => {
    const { tables } = fitAdditive(referenceSurvey('meuse'), { formula: 's(dist) + s(elev)', grid: { nx: 4, ny: 4 } });
    // Their figure leaves out n log 2π. Knots and splines differ, and their four kernels span 2.3.
    const bic = rowsOf(tables.fits)[0].criterion_value - 155 * Math.log(2 * Math.PI);
    expect(Math.abs(bic + 128.12)).toBeLessThan(2.3);
    for (const term of ['s(dist)', 's(elev)']) expect(rowsOf(tables.terms, { term })[0].p_value).toBeLessThan(0.001);
  });
});
