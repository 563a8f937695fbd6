import { describe, expect, test } from 'vitest';
import {
  DERIVATIVES,
  fromUnitFrechet,
  gevCdf,
  gevLogDensity,
  gevQuantile,
  growthCurve,
  returnLevel,
  returnLevelGradient,
  SECOND,
  toUnitFrechet,
} from '../../../../src/models/extremes/shared/gev-distribution.js';

const NAMES = ['location', 'scale', 'shape'];
const slope = (f, x, h = 1e-5) => (f(x + h) - f(x - h)) / (2 * h);

describe.each([-0.4, -0.006, -1e-9, 0, 1e-12, 0.002, 0.0056, 0.3, 1.2])('at shape %s', (shape) => {
  const gev = { location: 3, scale: 2, shape };
  const partial = (f, name) => slope((value) => f({ ...gev, [name]: value }), gev[name]);

  test('the quantile inverts the cdf, and unit Fréchet values go there and back', () => {
    const y = gevQuantile(0.9, gev);
    expect(gevCdf(y, gev)).toBeCloseTo(0.9, 12);
    expect(toUnitFrechet(y, gev)).toBeCloseTo(-1 / Math.log(0.9), 10);
    expect(fromUnitFrechet(toUnitFrechet(y, gev), gev)).toBeCloseTo(y, 12);
  });

  test.each([2, 3, 6.6])('the density at %s and its derivatives match finite differences', (y) => {
    const derivativesAt = (at) => {
      const out = new Float64Array(DERIVATIVES);
      gevLogDensity(y, at, out);
      return out;
    };
    const exact = derivativesAt(gev);
    expect(Math.exp(exact[0])).toBeCloseTo(
      slope((value) => gevCdf(value, gev), y),
      8,
    );
    NAMES.forEach((name, i) => {
      expect(exact[1 + i]).toBeCloseTo(
        partial((at) => gevLogDensity(y, at), name),
        6,
      );
      for (const j of [0, 1, 2])
        expect(exact[SECOND[3 * i + j]]).toBeCloseTo(
          partial((at) => derivativesAt(at)[1 + j], name),
          5,
        );
    });
  });

  test("the return level's derivatives match finite differences", () => {
    expect(returnLevelGradient(20, gev, 4)).toEqual(
      NAMES.map((name) =>
        expect.closeTo(
          partial((at) => returnLevel(20, at, 4), name),
          4,
        ),
      ),
    );
    expect(growthCurve(3, shape)[2]).toBeCloseTo(
      slope((value) => growthCurve(3, value)[1], shape),
      5,
    );
  });
});

test('beyond the support the cdf is 0 or 1 and the density is 0', () => {
  expect(gevCdf(-3, { location: 0, scale: 1, shape: 0.5 })).toBe(0);
  expect(gevCdf(3, { location: 0, scale: 1, shape: -0.5 })).toBe(1);
  expect(gevLogDensity(3, { location: 0, scale: 1, shape: -0.5 })).toBe(-Infinity);
});
