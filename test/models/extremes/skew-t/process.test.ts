import { range } from 'd3-array';
import { Matrix, solve } from 'ml-matrix';
import { expect, test } from 'vitest';
import { chiWithinCell, sharedCellChances } from '#dist/src/models/extremes/skew-t/chi.js';
import { Matern } from '#dist/src/models/extremes/skew-t/matern.js';
import { subnetwork } from '#dist/src/models/extremes/skew-t/network.js';
import { predictor } from '#dist/src/models/extremes/skew-t/predict.js';
import { Autoregression, liftScore, weightScore } from '#dist/src/models/extremes/skew-t/time-series.js';
import { normalCdf } from '#dist/src/numerics/normal.js';
import { Random } from '#dist/src/numerics/random.js';
import { logStudentCdf, logStudentDensity } from '#dist/src/numerics/student-t.js';
import { DESIGNS, noiseSeries, simulatedSeries, targetFor } from '#dist/validate/skew-t-runs.js';
import { uniformityGap } from '../../../support/invariance.js';

const random = Random.keyed(1, 'process');

test.each([1, 5])("with %d knots the margin is Azzalini's skew-t, with scale² sigma²(1 + skew²)", (knots) => {
  const { intercept, sigma, skew, dof } = DESIGNS.skewed.fixed;
  const { value } = simulatedSeries(noiseSeries(5, 3000, random), { ...DESIGNS.skewed, knots }, random);
  const step = 0.004;
  const cdf = [0];
  for (let x = -4 + step / 2; x < 20; x += step) {
    const slant = logStudentCdf(skew * x * Math.sqrt((dof + 1) / (dof + x * x)), dof + 1);
    cdf.push(cdf.at(-1) + 2 * step * Math.exp(logStudentDensity(x, dof) + slant));
  }
  const standard = value.filter((_, k) => k % 5 === 0).map((y) => (y - intercept) / (sigma * Math.hypot(1, skew)));
  expect(uniformityGap(standard.map((x) => cdf[Math.round((x + 4) / step)] ?? 1))).toBeLessThan(1.95);
});

test.each([
  [0, 6],
  [0.7, 3],
  [0.9, 25],
])('without skew, χ at correlation %d and %d degrees of freedom is that of the t process', (rho, dof) => {
  const exact = 2 * Math.exp(logStudentCdf(-Math.sqrt(((dof + 1) * (1 - rho)) / (1 + rho)), dof + 1));
  expect(chiWithinCell(rho, 0, dof)).toBeCloseTo(exact, 2);
});

test('a shared lift makes uncorrelated places strongly dependent in the tail', () => {
  expect(chiWithinCell(0, 3, 6)).toBeCloseTo(0.563, 3);
});

test('χ under a negative skew matches the moments of simulated pairs', () => {
  let [both, one] = [0, 0];
  for (let k = 0; k < 400_000; k++) {
    const [lift, first] = [-Math.abs(random.normal()), random.normal()];
    const second = 0.6 * first + 0.8 * random.normal();
    both += Math.max(0, lift + Math.min(first, second)) ** 2;
    one += Math.max(0, lift + first) ** 2;
  }
  expect(chiWithinCell(0.6, -1, 2)).toBeCloseTo(both / one, 2);
});

test('the ends of a line share a cell only when there is one knot', () => {
  const frame = { geographic: false, centreX: 0, centreY: 0, width: 2, height: 0, squeeze: 1 };
  const line = { x: Float64Array.of(-1, 0, 1), y: new Float64Array(3), frame };
  expect(sharedCellChances(line, 1, [[[0, 2]]], random)).toEqual([1]);
  const [far, near] = sharedCellChances(line, 2, [[[0, 2]], [[0, 1]]], random);
  expect(far).toBe(0);
  expect(near).toBeCloseTo(0.5, 1);
});

test('the interpolated Matérn correlation matches its closed form', () => {
  const distances = Float64Array.of(0, 0.003, 0.4, 1.7, 30);
  const values = new Matern(distances).at({ range: 2, smooth: 1.5, spatial_share: 0.8 });
  for (const [k, h] of distances.entries()) expect(values[k]).toBeCloseTo(0.8 * (1 + h / 2) * Math.exp(-h / 2), 5);
});

test('the scores of weights and lifts are standard normal series with the stated persistence', () => {
  const fixed = { ...DESIGNS.skewed.fixed, 'scale.persistence': 0.7, 'lift.persistence': 0.3 };
  const { truth } = simulatedSeries(noiseSeries(5, 3000, random), { temporal: true, fixed }, random);
  const series = [truth.weight.map((weight) => weightScore(weight, fixed)), truth.lift.map(liftScore)];
  for (const [j, persistence] of [0.7, 0.3].entries()) {
    const shocks = series[j].slice(1).map((score, t) => score - persistence * series[j][t]);
    expect(uniformityGap(shocks.map((shock) => normalCdf(shock / Math.sqrt(1 - persistence ** 2))))).toBeLessThan(1.95);
  }
});

test('a gap of two steps links scores by the square of the persistence', () => {
  const scores = Float64Array.of(0.3, -1.2, 0.8);
  const series = new Autoregression(Float64Array.of(0, 1, 3), 1, 0.6);
  expect(series.conditional(scores, 2).mean).toBeCloseTo(0.36 * -1.2, 12);
  expect(series.gain(scores, 1, 2)).toBeCloseTo(series.logCopula(scores.with(1, 2)) - series.logCopula(scores), 12);
});

test("prediction is the normal law of a site given the others and its time's weight and lift", () => {
  const data = simulatedSeries(noiseSeries(7, 5, random), { fixed: { ...DESIGNS.skewed.fixed, range: 4 } }, random);
  const { truth, sites } = data;
  const whole = targetFor(data, {});
  const network = subnetwork(whole.network, range(6));
  const law = predictor({ ...whole, network }, subnetwork(whole.network, [6]))({ ...truth, value: network.value });

  const correlation = (i, j) =>
    i === j ? 1 : 0.9 * Math.exp(-Math.hypot(sites.x[i] - sites.x[j], sites.y[i] - sites.y[j]) / 4);
  const cross = range(6).map((i) => correlation(i, 6));
  const among = new Matrix(range(6).map((i) => range(6).map((j) => correlation(i, j))));
  const weights = solve(among, Matrix.columnVector(cross)).to1DArray();
  for (let t = 0; t < 5; t++) {
    const level = 10 + (3 * truth.lift[t]) / truth.weight[t];
    expect(law.mean[t]).toBeCloseTo(
      weights.reduce((sum, w, i) => sum + w * (data.value[7 * t + i] - level), level),
      4,
    );
    expect(law.sd[t] * truth.weight[t]).toBeCloseTo(
      Math.sqrt(weights.reduce((rest, w, i) => rest - w * cross[i], 1)),
      4,
    );
  }
});
