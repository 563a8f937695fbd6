import { max } from 'd3-array';
import { describe, expect, test } from 'vitest';
import { targetOf } from '#dist/src/models/points/lgcp/contrast/contrast.js';
import { familyOf, fitFamily } from '#dist/src/models/points/lgcp/contrast/processes.js';
import { poseStudy } from '#dist/src/models/points/lgcp/contrast/study.js';
import { columnFor, contrastInput, runContrast } from '#dist/validate/contrast-runs.js';
import { eventsIn, rectangle, referenceEvents } from '../../validate/lgcp-runs.js';
import { hasReferenceData, referenceAnswers } from '../../validate/reference-data.js';
import { barroColorado } from '../support/barro-colorado.js';

const worstError = (ours, theirs) => max(theirs, (value, k) => Math.abs(ours[k] - value) / (value || 1));
const fitOnly = (data, settings, keys = {}) =>
  runContrast(data, { ...keys, contrast: { simulations: 0, rivals: [], ...settings } }).tables;

describe.runIf(hasReferenceData())('lgcp by minimum contrast', () => {
  test.each([
    ['isotropic', 'K', 'K_isotropic', 1e-7],
    ['isotropic', 'L', 'L_isotropic', 1e-7],
    ['translation', 'K', 'K_translate', 1e-7],
    ['translation', 'L', 'L_translate', 1e-7],
    ['none', 'K', 'K_uncorrected', 1e-7],
    ['translation', 'pair_correlation', 'pcf_translate_direct', 1e-4],
    // spatstat bins this kernel sum, which moves its own translation estimate by 0.5%.
    ['isotropic', 'pair_correlation', 'pcf_isotropic', 5e-3],
  ])('redwood, correction %s: %s matches spatstat', (correction, curve, key, tolerance) => {
    const answers = referenceAnswers('redwood-second-order');
    const { curves } = fitOnly(referenceEvents('redwood'), { correction, distances: answers.r });
    expect(worstError(columnFor(curves, curve, 'observed'), answers[key])).toBeLessThan(tolerance);
  });

  test.each([
    ['isotropic', 'K_isotropic'],
    ['translation', 'K_translate'],
  ])('Barro Colorado, correction %s: the inhomogeneous K matches spatstat', (correction, key) => {
    const answers = referenceAnswers('bci-inhomogeneous-k');
    const settings = { correction, distances: answers.r, renormalise: false };
    const { curves } = fitOnly(barroColorado(), settings, { formula: 'elev + grad' });
    // The side taken by trees on the edges of pixels moves K by up to 1%.
    expect(worstError(columnFor(curves, 'K', 'observed'), answers[key])).toBeLessThan(0.01);
  });

  describe.each(['redwood', 'finpines', 'bci-trees'])('%s', (dataset) => {
    const data = () => (dataset === 'bci-trees' ? barroColorado() : referenceEvents(dataset));

    test("the search finds kppm's minimum for kppm's own K", () => {
      const { empirical, lgcp, thomas } = referenceAnswers('minimum-contrast')[dataset];
      const study = poseStudy(data(), contrastInput(data()).options);
      const pairs = { kFunction: () => Float64Array.from(empirical.K) };
      const target = targetOf(pairs, Float64Array.from(empirical.r), 0, study.settings);
      const [cox, cluster] = ['lgcp', 'thomas'].map(
        (name) => fitFamily(study, familyOf(name, study), target, '').values,
      );
      const ours = [cox.sigma ** 2, cox.range, cluster.kappa, cluster.scale];
      expect(worstError(ours, [lgcp.sigma2, lgcp.range, thomas.kappa, thomas.scale])).toBeLessThan(2e-3);
    });

    test('the whole fit matches kppm', () => {
      const { settings, lgcp, thomas, trend_coefficients: trend } = referenceAnswers('minimum-contrast')[dataset];
      const keys = dataset === 'bci-trees' ? { formula: 'elev + grad' } : {};
      const { parameters } = fitOnly(data(), { max_distance: settings.rmax, rivals: ['thomas'] }, keys);
      const theirs = {
        intercept: lgcp.mu ?? trend.intercept - lgcp.sigma2 / 2,
        sigma: Math.sqrt(lgcp.sigma2),
        range: lgcp.range,
        'thomas.kappa': thomas.kappa,
        'thomas.scale': thomas.scale,
        ...(thomas.mu ? { 'thomas.cluster_size': thomas.mu } : { elev: trend.elev, grad: trend.grad }),
      };
      for (const [name, value] of Object.entries(theirs)) {
        expect(Math.abs(columnFor(parameters, name, 'estimate')[0] / value - 1), name).toBeLessThan(0.01);
      }
    });
  });

  test("the paper's contrast gives the Finnish pines its range of 1/33", () => {
    const { x, y } = referenceEvents('finpines');
    const unitSquare = eventsIn(rectangle(1, 1), { x: x.map((v) => (v + 5) / 10), y: y.map((v) => (v + 8) / 10) });
    const settings = { statistic: 'pair-correlation', max_distance: 0.1, bandwidth: 0.1 / Math.sqrt(126) };
    const { parameters } = fitOnly(unitSquare, settings);
    const [sigma, range] = ['sigma', 'range'].map((name) => columnFor(parameters, name, 'estimate')[0]);
    // The paper states no bandwidth. With this one, direct sums over all pairs and a grid search give these values.
    expect(worstError([sigma ** 2, 1 / range], [1.768, 33.15])).toBeLessThan(0.005);
  });
});
