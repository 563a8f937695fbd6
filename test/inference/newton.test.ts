import { expect, test } from 'vitest';
import { maximise } from '../../src/inference/newton.js';

const curvature = (value, gradient, information) => ({
  value,
  gradient: Float64Array.from(gradient),
  information: Float64Array.from(information),
});

const rosenbrock = ([x, y]) =>
  curvature(
    -((1 - x) ** 2) - 100 * (y - x * x) ** 2,
    [2 * (1 - x) + 400 * x * (y - x * x), -200 * (y - x * x)],
    [2 - 400 * y + 1200 * x * x, -400 * x, -400 * x, 200],
  );

test('climbs a curved valley from a start where the Hessian is indefinite', () => {
  const { point, converged } = maximise(rosenbrock, Float64Array.of(-1, 3));
  expect(converged).toBe(true);
  expect([...point]).toEqual([expect.closeTo(1, 4), expect.closeTo(1, 4)]);
});

test('stops on a bound, and says which parameters are free', () => {
  const { point, converged, free } = maximise(rosenbrock, Float64Array.of(-1, 3), { upper: [0.5, Infinity] });
  expect({ converged, free }).toEqual({ converged: true, free: [1] });
  expect([...point]).toEqual([0.5, expect.closeTo(0.25, 5)]);
});

test('follows a narrow ridge onto a bound from a hair short of it', () => {
  const ridge = ([x, y]) =>
    curvature(
      y - 500 * (x + y) ** 2 - y ** 2 / 10,
      [-1000 * (x + y), 1 - 1000 * (x + y) - y / 5],
      [1000, 1000, 1000, 1000.2],
    );
  const { point, converged } = maximise(ridge, Float64Array.of(-1.01, 1 - 1e-13), {
    upper: [Infinity, 1],
    tolerance: 1e-7,
  });
  expect(converged).toBe(true);
  expect([...point]).toEqual([expect.closeTo(-1, 6), 1]);
});

test('a saddle, an endless slope and an undefined start are not convergence', () => {
  const saddle = ([x, y]) => curvature(y * y - x * x, [-2 * x, 2 * y], [2, 0, 0, -2]);
  const slope = ([x]) => curvature(Math.log(x), [1 / x], [1 / x ** 2]);
  expect(maximise(saddle, Float64Array.of(1, 0)).converged).toBe(false);
  expect(maximise(slope, Float64Array.of(1)).converged).toBe(false);
  expect(maximise(slope, Float64Array.of(-1)).converged).toBe(false);
});
