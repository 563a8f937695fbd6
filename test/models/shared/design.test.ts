import { Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { buildDesign, designRows, toOwnUnits } from '../../../src/models/shared/design.js';

const columns = {
  year: Float64Array.of(1990, 1995, 2001, 2020),
  height: Float64Array.of(300, 120, 950, 40),
  decade: Float64Array.of(199, 199.5, 200.1, 202),
  flat: Float64Array.of(0.1, 0.1, 0.1, 0.1),
  holed: Float64Array.of(1, Number.NaN, 2, 3),
};

test.each([true, false])('own units give the same prediction and variance at a new point (centred: %s)', (centred) => {
  const design = buildDesign(['year', 'height'], columns, 4, centred);
  const estimate = Float64Array.of(9, 1, -2, 0.5);
  const covariance = new Float64Array(16).map((_, cell) => 0.5 ** Math.abs((cell >> 2) - (cell % 4)));
  const predict = (fit, row) => {
    const weights = Matrix.columnVector(row);
    return [
      weights.dot(Matrix.columnVector(fit.estimate)),
      weights.dot(Matrix.from1DArray(4, 4, fit.covariance).mmul(weights)),
    ];
  };
  const row = designRows(design, { year: Float64Array.of(2030), height: Float64Array.of(500) }, 1);
  expect(predict(toOwnUnits(design, estimate, covariance, 1), [2, 1, 2030, 500])).toEqual(
    predict({ estimate, covariance }, [2, ...row]).map((each) => expect.closeTo(each, 7)),
  );
});

test.each([
  [['hieght'], 'Did you mean "height"?'],
  [['flat'], '"flat" is constant'],
  [['holed'], '"holed" has missing values'],
  [['year', 'height', 'decade'], '"decade" is a linear combination of year, height'],
])('the columns %j are refused', (names, message) => {
  expect(() => buildDesign(names, columns, 4)).toThrow(message);
});
