import { range, sum } from 'd3-array';
import { describe, expect, test } from 'vitest';
import { unpack } from '../../../../src/models/extremes/max-stable/answer.js';
import { lawAt, lawOfPair } from '../../../../src/models/extremes/max-stable/dependence.js';
import { evaluator, pieceCount } from '../../../../src/models/extremes/max-stable/likelihood.js';
import { transform } from '../../../../src/models/extremes/max-stable/margin-terms.js';
import {
  conditionalCdf,
  conditionalQuantile,
  NORMAL,
  pairLogDensity,
} from '../../../../src/models/extremes/max-stable/pair-law.js';
import { prepare } from '../../../../src/models/extremes/max-stable/stages.js';
import { independenceLikelihood } from '../../../../src/models/extremes/max-stable/starts.js';
import { gevAt, ownerOf } from '../../../../src/models/extremes/max-stable/surfaces.js';
import { gevLogDensity, SECOND, toGumbel } from '../../../../src/models/extremes/shared/gev-distribution.js';
import { sumPieces } from '../../../../src/models/in-memory.js';
import { inputOf, scatter, simulate } from '../../../../validate/max-stable-runs.js';
import { blockMaxima } from '../../../../validate/site-views.js';

const truth = { fixed: { range: 30, smooth: 1, location: 30, scale: 8, shape: 0.1 } };
/** 21 blocks, of which each site lacks some. */
const gappy = (count) =>
  blockMaxima(
    simulate(scatter(count, 100), truth, 21).map((site, k) => {
      const kept = range(21).filter((block) => (block + k) % 7 !== 0);
      return { ...site, years: kept.map((block) => 1951 + block), values: kept.map((block) => site.values[block]) };
    }),
  );
const data = gappy(9);
const problemOf = (keys, view = data) => prepare(inputOf(view, keys)).problem;
const evaluateAt = (problem, point) =>
  unpack(
    sumPieces(range(pieceCount(problem)).map(evaluator(problem, { point: Float64Array.from(point), scores: true }))),
    point.length,
  );

function plainLikelihood({ dependence, layout, pairs, values, width }, point) {
  const law = lawAt(dependence, point);
  return sum(pairs.first, (first, pair) =>
    sum(range(width), (block) => {
      const [u1, u2] = [values[first * width + block], values[pairs.second[pair] * width + block]];
      return Number.isNaN(u1 + u2) ? 0 : pairLogDensity(u1, u2, lawOfPair(law, layout, pairs, pair));
    }),
  );
}

describe('the law of a pair', () => {
  test('has the known Brown–Resnick density at z = (1, 2) and a = 1', () => {
    expect(Math.exp(pairLogDensity(0, Math.LN2, { a: 1, dof: NORMAL }))).toBeCloseTo(0.0640199523, 10);
  });

  test("is Schlather's closed form at one degree of freedom", () => {
    const [z1, z2, rho] = [0.7, 3, 0.4];
    const r = Math.sqrt(z1 * z1 - 2 * rho * z1 * z2 + z2 * z2);
    const half = (own, other) => (1 + (other - rho * own) / r) / (2 * own * own);
    const density =
      Math.exp(-(z1 + z2 + r) / (2 * z1 * z2)) * (half(z1, z2) * half(z2, z1) + (1 - rho * rho) / (2 * r ** 3));
    expect(pairLogDensity(Math.log(z1), Math.log(z2), { a: Math.acos(rho), dof: 1 })).toBeCloseTo(
      Math.log(density),
      12,
    );
  });

  test.each([NORMAL, 1, 4.5])('has a conditional distribution that is the integral of its density (dof %f)', (dof) => {
    const [law, given, step] = [{ a: 0.9, dof }, 3, 2e-3];
    const u = conditionalQuantile(0.9, given, law);
    const density = (at) => Math.exp(pairLogDensity(given, at, law) + at + 2 * given + Math.exp(-given));
    expect(conditionalCdf(u, given, law)).toBeCloseTo(0.9, 9);
    expect(step * sum(range(u - step / 2, -4, -step), density)).toBeCloseTo(0.9, 5);
  });
});

describe('the kernel', () => {
  test.each([
    ['brown-resnick', [0, 0]],
    ['brown-resnick', [7, 0.69]],
    ['brown-resnick', [-9, 0.69]],
    ['smith', [0, 0.3, -0.5]],
    ['smith', [9, 0, 9]],
    ['schlather', [0, 0]],
    ['schlather', [8, 0.69]],
    ['extremal-t', [1, 0, 1.5]],
    ['extremal-t', [0, 0, Math.log(0.1)]],
    ['extremal-t', [9, 0.6, Math.log(100)]],
    ['extremal-t', [-3, 0, Math.log(100)]],
  ])('agrees with plain arithmetic for %s at %j', (family, point) => {
    const problem = problemOf({ family });
    expect(evaluateAt(problem, point).value / plainLikelihood(problem, point)).toBeCloseTo(1, 9);
  });

  test("keeps twelve digits wherever the arguments fall in its table of Mills' ratio, or beyond it", () => {
    const problem = problemOf({});
    for (const logRange of range(-7, 7, 0.5)) {
      const point = [logRange, 0.3];
      expect(evaluateAt(problem, point).value / plainLikelihood(problem, point)).toBeCloseTo(1, 12);
    }
  });

  test('gives the independence likelihood, once for each partner, as dependence vanishes', () => {
    const problem = problemOf({ margins: { location: 'x' } }, blockMaxima(simulate(scatter(9, 100), truth, 20)));
    const coefficients = problem.starts[0].subarray(2);
    const once = { ...problem.joint, partners: problem.joint.partners.map(() => 1) };
    const { value } = independenceLikelihood(problem, once, coefficients);
    expect(evaluateAt(problem, [-14, 0.69, ...coefficients]).value).toBeCloseTo(8 * value, 7);
  });

  test.each([
    [{ family: 'brown-resnick' }],
    [{ family: 'brown-resnick', margins: { location: 'x + time', scale: 'y', shape: 'x' } }],
    [{ family: 'smith', margins: { location: 'y', scale: 'x', scale_link: 'identity' } }],
    [{ family: 'schlather', correlation: 'matern', margins: {} }],
    [{ family: 'schlather', correlation: 'cauchy' }],
    [{ family: 'extremal-t', margins: { location: 'x' } }],
  ])('has the gradient and Hessian that differences give for %j', (keys) => {
    const problem = problemOf(keys);
    const point = problem.starts[0].map((value, k) => value + 0.01 * Math.cos(k));
    const { gradient, information } = evaluateAt(problem, point);
    const step = 1e-5;
    const expectNear = (found, expected) =>
      expect(Math.abs(found - expected)).toBeLessThan(1e-3 + 1e-5 * Math.abs(expected));
    point.forEach((value, k) => {
      const [below, above] = [-step, step].map((shift) => evaluateAt(problem, point.with(k, value + shift)));
      expectNear(gradient[k], (above.value - below.value) / (2 * step));
      for (const l of point.keys())
        expectNear(information[k * point.length + l], (below.gradient[l] - above.gradient[l]) / (2 * step));
    });
  });

  test('keeps the digits of the Hessian where sites nearly coincide', () => {
    const problem = problemOf({});
    const step = 1e-4;
    const [below, at, above] = [-step, 0, step].map((shift) => evaluateAt(problem, [13 + shift, 0.69]));
    expect((below.gradient[0] - above.gradient[0]) / (2 * step * at.information[0])).toBeCloseTo(1, 7);
  });

  test('answers for a piece with the same bits whatever was computed before', () => {
    const problem = problemOf({ family: 'extremal-t', margins: { location: 'x' } }, gappy(60));
    const pieces = range(pieceCount(problem));
    const request = { point: problem.starts[0], scores: true };
    const inOrder = pieces.map(evaluator(problem, request));
    const again = evaluator(structuredClone(problem), request);
    expect(pieces.length).toBeGreaterThan(2);
    for (const piece of pieces.toReversed()) {
      evaluator(problem, { point: problem.starts[1], scores: false })(0);
      expect(again(piece)).toEqual(inOrder[piece]);
    }
  });
});

describe('the kernel of the margins', () => {
  const problem = problemOf({ margins: { location: 'x + time', scale: 'y', scale_link: 'identity' } });
  const { joint, values } = problem;
  const { surfaces, covariates, partners } = joint;
  const withShape = (shape) => problem.starts[0].slice(2).with(-1, shape);

  test.each([-0.05, 0, 1e-9, 0.004, 0.15])('agrees with the plain GEV density at shape %f', (shape) => {
    const coefficients = withShape(shape);
    const size = coefficients.length;
    const plain = new Float64Array(1 + size + size * size);
    const { u } = transform(joint, values, coefficients);
    for (const [cell, value] of values.entries()) {
      expect(Number.isNaN(u[cell])).toBe(Number.isNaN(value));
      if (Number.isNaN(value)) continue;
      const [gev, out] = [gevAt(surfaces, covariates, coefficients, cell), new Float64Array(10)];
      const owners = range(size).map((k) => ownerOf(surfaces, k));
      const slopes = owners.map((owner, k) => covariates[k][cell] * (owner < 2 ? surfaces.spread : 1));
      expect(u[cell]).toBeCloseTo(toGumbel(value, gev), 13);
      plain[0] += partners[cell] * gevLogDensity(value, gev, out);
      for (const k of range(size)) {
        plain[1 + k] += partners[cell] * slopes[k] * out[1 + owners[k]];
        for (const l of range(size))
          plain[1 + size * (1 + k) + l] -=
            partners[cell] * slopes[k] * slopes[l] * out[SECOND[3 * owners[k] + owners[l]]];
      }
    }
    const { value, gradient, information } = independenceLikelihood(problem, joint, coefficients);
    for (const [k, found] of [value, ...gradient, ...information].entries()) expect(found).toBeCloseTo(plain[k], 7);
  });

  test('refuses a value beyond either end of the support, and a scale that is not positive', () => {
    const negativeScale = withShape(0).with(surfaces.offsets[1], -1);
    for (const coefficients of [withShape(-0.9), withShape(5), negativeScale])
      expect(transform(joint, values, coefficients)).toBeNull();
  });
});
