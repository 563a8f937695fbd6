import { Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { chandlerBate, chiSquareTail, rotnitzkyJewell } from '../../src/inference/adjusted-tests.js';
import { godambe, sandwich } from '../../src/inference/sandwich.js';

const sensitivity = new Matrix([
  [4, 1, 0],
  [1, 3, 1],
  [0, 1, 5],
]);
const variability = new Matrix([
  [30, 2, 5],
  [2, 9, 1],
  [5, 1, 70],
]);
const moments = { sensitivity, variability };
const hypothesis = { rows: new Matrix([[0, 1, 0]]), gaps: [0.8] };
const wald = 0.8 ** 2 / sandwich(moments).covariance.get(1, 1);

test('counting every observation ten times leaves the sandwich error of a mean as it was', () => {
  const residuals = [-2, -1, 0.5, 2.5];
  const { covariance, complexity } = sandwich(
    godambe(
      Float64Array.of(40),
      Float64Array.from(residuals, (r) => 10 * r),
      4,
      [0],
    ),
  );
  expect(covariance.get(0, 0)).toBeCloseTo(11.5 / 16, 12);
  expect(complexity).toBeCloseTo((10 * 11.5) / 4, 12);
});

test('for a quadratic likelihood and one constraint, Rotnitzky–Jewell is the sandwich Wald statistic', () => {
  const naive = sandwich({ sensitivity, variability: sensitivity }).covariance.get(1, 1);
  expect(rotnitzkyJewell(0.8 ** 2 / naive, moments, hypothesis)).toBeCloseTo(wald, 10);
});

test.each(['cholesky', 'svd'])('for a quadratic likelihood, Chandler–Bate with the %s root is too', (root) => {
  function* ask(move) {
    return yield move;
  }
  const search = chandlerBate(ask, 0, moments, hypothesis, root);
  let turn = search.next();
  while (!turn.done) {
    const pull = sensitivity.mmul(Matrix.columnVector(turn.value));
    turn = search.next({
      value: -0.5 * pull.dot(turn.value),
      gradient: pull.neg().to1DArray(),
      information: sensitivity.to1DArray(),
    });
  }
  expect(turn.value).toBeCloseTo(wald, 8);
});

test('the chi-square tail has its tabled values', () => {
  expect(chiSquareTail(3.841459, 1)).toBeCloseTo(0.05, 6);
  expect(chiSquareTail(9.21034, 2)).toBeCloseTo(0.01, 6);
});
