import { extent, mean } from 'd3-array';
import { describe, expect, test } from 'vitest';
import { FieldDensity } from '../../src/models/points/lgcp/density.js';
import { lgcp } from '../../src/models/points/lgcp/model.js';
import { poseProblem } from '../../src/models/points/lgcp/problem.js';
import { findMode } from '../../src/models/points/shared/field-mode.js';
import { eventsIn, rectangle, referenceEvents, sampleLgcp } from '../../validate/lgcp-runs.js';
import { hasReferenceData, referenceAnswers } from '../../validate/reference-data.js';

describe.runIf(hasReferenceData())('lgcp', () => {
  test('the posterior of the field matches dense HMC within Monte Carlo error', () => {
    const { cells, monte_carlo } = referenceAnswers('lgcp-sim-posterior');
    const keys = { grid: { nx: 32, ny: 32 }, fixed: { intercept: -2.5, sigma: 1, range: 10 }, mcmc: { min_ess: 2500 } };
    const { fields, convergence } = sampleLgcp(referenceEvents('lgcp-sim'), keys);
    const { field } = fields;
    const draws = convergence.chains * convergence.draws;
    const rms = (error) => Math.sqrt(mean(cells, (cell, k) => error(cell, k) ** 2));

    const mcse = (cell, k) => cell.sd * Math.sqrt(1 / field.ess[k] + 1 / monte_carlo.median_ess);
    expect(rms((cell, k) => (field.mean[k] - cell.mean) / mcse(cell, k))).toBeLessThan(1.15);
    expect(mean(cells, (cell, k) => field.sd[k] / cell.sd)).toBeCloseTo(1, 2);
    // Independent draws would give errors of 1/√(2·draws) and at most 1/√(4·draws).
    expect(rms((cell, k) => field.sd[k] / cell.sd - 1)).toBeLessThan(2 / Math.sqrt(2 * draws));
    expect(rms((cell, k) => field.exceedance[0][k] - cell.p_exceed_2)).toBeLessThan(1 / Math.sqrt(4 * draws));
  });

  test('the mode for the Finnish pines spans 3.53 to 7.96, as in Møller et al. (1998)', () => {
    const { x, y } = referenceEvents('finpines');
    const unitSquare = eventsIn(rectangle(1, 1), { x: x.map((v) => (v + 5) / 10), y: y.map((v) => (v + 8) / 10) });
    const fixed = { intercept: Math.log(126) - 1.91 / 2, sigma: Math.sqrt(1.91), range: 1 / 33 };
    const problem = poseProblem(unitSquare, lgcp.options.parse({ grid: { nx: 65, ny: 65 }, fixed }));
    const density = new FieldDensity(problem);
    density.setCovariance(fixed.sigma, fixed.range);
    const { count, area } = problem.lattice;
    const logBase = area.map((value) => Math.log(value) + fixed.intercept);
    const span = extent(findMode(density.root(), count, logBase, 1e-10).field);
    expect(span.map((value) => (value + fixed.intercept).toFixed(2))).toEqual(['3.53', '7.96']);
  });
});
