import { expect, test } from 'vitest';
import { growthCurve } from '../../../../src/models/extremes/shared/gev-distribution.js';
import { levelFunction, logLikelihood } from '../../../../src/models/extremes/shared/likelihood.js';

const values = Float64Array.of(0.2, 1.4, 0.7, 3.1);
const rows = new Float64Array([-1, 0.5, 0, 1, 1.5].flatMap((t) => [1, t, 1, t * t, 1, -t]));
const regression = { values, rows, offsets: [0, 2, 4, 6], years: 0 };
const constant = { values, rows: null, offsets: [0, 1, 2, 3], years: 2.5, logLink: true };

test.each([
  { ...regression, family: 'gev', logLink: true },
  { ...regression, family: 'gev', logLink: false },
  { ...regression, family: 'gpd', logLink: true },
  { ...constant, family: 'point-process' },
])('derivatives of the $family likelihood and level match finite differences (log link: $logLink)', (sample) => {
  const point = sample.rows ? Float64Array.of(0.1, 0.05, 0.9, 0.1, 0.15, 0.05) : Float64Array.of(0.4, 0.2, 0.1);
  for (const f of [(at) => logLikelihood(sample, at), levelFunction(sample, 3)]) {
    const { gradient, information } = f(point);
    point.forEach((each, i) => {
      const [up, down] = [f(point.with(i, each + 1e-5)), f(point.with(i, each - 1e-5))];
      expect(gradient[i]).toBeCloseTo((up.value - down.value) / 2e-5, 6);
      for (const j of point.keys())
        expect(information[i * point.length + j]).toBeCloseTo((down.gradient[j] - up.gradient[j]) / 2e-5, 5);
    });
  }
});

test.each([-0.6, -0.0031, 0, 0.0029, 0.0031, 0.05, 3])(
  'a long run of excesses at shape %d sums as its values do one by one',
  (shape) => {
    const n = 5000;
    const excesses = Float64Array.from({ length: n }, (_, k) => growthCurve(-Math.log((k + 0.5) / n), shape)[0]);
    const sample = { ...constant, family: 'gpd', values: excesses };
    const point = Float64Array.of(-0.01, 0.1, shape);
    const entries = ({ value, gradient, information }) => [value, ...gradient, ...information];
    const oneByOne = entries(logLikelihood({ ...sample, rows: new Float64Array(3 * (n + 1)).fill(1) }, point));
    entries(logLikelihood(sample, point)).forEach((entry, k) => {
      expect(Math.abs(entry - oneByOne[k])).toBeLessThanOrEqual((k === 0 ? 1e-13 : 1e-8) * Math.abs(oneByOne[k]));
    });
    expect(logLikelihood(sample, Float64Array.of(0, -5, -0.5)).value).toBe(-Infinity);
  },
);
