import { max, range } from 'd3-array';
import { determinant, inverse, Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { smootherOf, stateSetting } from '#dist/src/models/surveys/glsm/laplace/setting.js';
import { Random } from '#dist/src/numerics/random.js';
import { simulateSurvey, surveyInput } from '#dist/validate/simulated-survey.js';

const PARAMETERS = { sigma: 1.2, range: 0.25, nugget: 0.2 };
const targets = { x: Float64Array.of(0.5, 0.03, 2), y: Float64Array.of(0.5, 0.9, 2) };

/** Smooths and kriges fixed values under uneven noise. */
function condition(sites, form) {
  const { data } = simulateSurvey(
    { sites, family: 'poisson', size: 1 },
    { intercept: 0, cover: 0, ...PARAMETERS },
    Random.keyed(1),
  );
  const setting = stateSetting(data, surveyInput(data, { method: 'laplace', ...form }).options);
  const { x, y } = setting.survey.places;
  const [weight, values] = [x.map((east) => 0.2 + 5 * east), y.map((north, i) => Math.sin(5 * north) + (i % 3))];
  const [mean, pull] = [new Float64Array(sites), new Float64Array(sites)];
  const smoother = smootherOf(setting);
  smoother.setCovariance(PARAMETERS);
  const logDeterminant = smoother.observe(weight);
  smoother.refine(values, mean, pull, 1e-12);
  const variances = [...smoother.variances()];
  const kriged = smoother.krige(targets, { means: [mean], pulls: [pull] });
  return {
    setting,
    weight,
    values,
    logDeterminant,
    means: [...mean, ...kriged.means[0]],
    variances: [...variances, ...kriged.variance],
  };
}

test.each([0, 0.2, 'auto'])(
  'the full-scale field with a taper of %s is that of its dense matrix, whose diagonal is exact',
  (taper) => {
    const n = 50;
    const { setting, weight, values, logDeterminant, means, variances } = condition(n, {
      full_scale: { knots: 6, taper },
    });
    const { places } = setting.survey;
    const all = { x: [...places.x, ...targets.x], y: [...places.y, ...targets.y] };
    const between = (a, b, entry) =>
      new Matrix([...a.x].map((x, i) => [...b.x].map((east, j) => entry(Math.hypot(x - east, a.y[i] - b.y[j])))));
    const sill = (distance) => 1.2 ** 2 * Math.exp(-distance / 0.25);
    const { knots, taper: reach } = setting.fullScale;
    const links = between(all, knots, sill);
    const explained = links.mmul(inverse(between(knots, knots, sill))).mmul(links.transpose());
    const tapers = between(all, all, (d) => (d < reach ? 1 - 1.5 * (d / reach) + 0.5 * (d / reach) ** 3 : 0));
    const covariance = between(all, all, sill).sub(explained).mul(tapers).add(explained);
    for (const i of range(n + 3)) covariance.set(i, i, 1.2 ** 2 + 0.2 ** 2);

    const seen = covariance.subMatrix(0, n - 1, 0, n - 1);
    const toSeen = covariance.subMatrix(0, n + 2, 0, n - 1);
    const gains = toSeen.mmul(inverse(Matrix.diag([...weight].map((w) => 1 / w)).add(seen)));
    expect(logDeterminant).toBeCloseTo(
      Math.log(determinant(Matrix.eye(n).add(seen.mmul(Matrix.diag([...weight]))))),
      5,
    );
    const [mean, lost] = [gains.mmul(Matrix.columnVector(values)), gains.mmul(toSeen.transpose())];
    for (const i of range(n + 3)) {
      expect(means[i]).toBeCloseTo(mean.get(i, 0), 5);
      expect(variances[i]).toBeCloseTo(covariance.get(i, i) - lost.get(i, i), 5);
    }
  },
);

test('twenty neighbours give nearly the exact determinant, means and variances', () => {
  const [exact, near] = ['all', 20].map((neighbours) => condition(500, { neighbours }));
  expect(Math.abs(near.logDeterminant - exact.logDeterminant)).toBeLessThan(0.5);
  expect(max(exact.variances, (variance, i) => Math.abs(near.variances[i] / variance - 1))).toBeLessThan(0.02);
  expect(max(exact.means, (mean, i) => Math.abs(near.means[i] - mean) / Math.sqrt(exact.variances[i]))).toBeLessThan(
    0.15,
  );
});
