import { expect, test } from 'vitest';
import { fromFisher, inFisher, toFisher } from '../../../../src/models/extremes/max-stable/elongation.js';

const point = Float64Array.of(0.3, -0.8, 1.1, 0.5);

/** The value is -(w·x)²/2. */
function inFisherAt(at) {
  const weights = Float64Array.of(1, 2, -3, 0.7);
  const sum = fromFisher(at).reduce((total, x, k) => total + x * weights[k], 0);
  const information = Float64Array.from({ length: 16 }, (_, cell) => weights[cell >> 2] * weights[cell & 3]);
  return inFisher({ value: (-sum * sum) / 2, gradient: weights.map((w) => -sum * w), information }, at);
}

test('the change to Fisher’s z can be undone', () => {
  expect(toFisher(fromFisher(point))[1]).toBeCloseTo(point[1], 12);
});

test.each([0, 1, 2, 3])('derivatives in coordinate %i agree with differences', (k) => {
  const { gradient, information } = inFisherAt(point);
  const [up, down] = [1e-5, -1e-5].map((step) => inFisherAt(point.with(k, point[k] + step)));
  expect(gradient[k]).toBeCloseTo((up.value - down.value) / 2e-5, 6);
  for (const l of point.keys())
    expect(information[4 * k + l]).toBeCloseTo((down.gradient[l] - up.gradient[l]) / 2e-5, 6);
});
