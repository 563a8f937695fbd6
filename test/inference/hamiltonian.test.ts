import { expect, test } from 'vitest';
import { Hamiltonian, particleAt } from '../../src/inference/samplers/hamiltonian.js';
import { adaptStepSize, newStepSize } from '../../src/inference/samplers/step-size.js';
import { Random } from '../../src/numerics/random.js';
import { invarianceGap } from '../support/invariance.js';

/** Each coordinate is the logarithm of a unit exponential: skewed, with one steep side. */
function logExponential(point, gradient) {
  for (const [k, x] of point.entries()) gradient[k] = 1 - Math.exp(x);
  return point.reduce((sum, x) => sum + x - Math.exp(x), 0);
}

test.each([
  ['several leapfrog steps', 10, 0, 1.1],
  ['several orbits of the standard normal', 10, 2, 0.9],
  ['one Langevin step', 1, 0, 1.1],
])(
  'moves of %s leave the target invariant, with a step too coarse to be accurate',
  (_, maxSteps, nearlyNormal, stepSize) => {
    const hamiltonian = new Hamiltonian(2, nearlyNormal);
    let accepted = 0;
    const gap = invarianceGap({
      draw: (random) =>
        particleAt(
          new Float64Array(2).map(() => Math.log(random.exponential())),
          logExponential,
        ),
      move(particle, random) {
        for (let k = 0; k < 5; k++) {
          accepted += hamiltonian.move(particle, logExponential, { stepSize, length: 3, maxSteps }, random).accepted;
        }
        return particle;
      },
      probability: ({ point }) => -Math.expm1(-Math.exp(point[0])),
    });
    expect(gap).toBeLessThan(1.95);
    expect(accepted / 100_000).toBeGreaterThan(0.4);
  },
);

test('a standard normal is followed without error, however long the step', () => {
  const normal = (point, gradient) => {
    gradient.set(point.map((x) => -x));
    return point.reduce((sum, x) => sum - (x * x) / 2, 0);
  };
  const particle = particleAt(new Float64Array(1000).fill(1), normal);
  const move = new Hamiltonian(1000, 1000).move(
    particle,
    normal,
    { stepSize: 1, length: 3, maxSteps: 8 },
    Random.keyed(1),
  );
  expect(move.acceptance).toBeCloseTo(1, 9);
  expect(particle.point[0]).not.toBe(1);
});

test('the step size adapts to the target acceptance from far too large a start', () => {
  const [random, hamiltonian, step] = [Random.keyed(1), new Hamiltonian(50), newStepSize(30)];
  const particle = particleAt(new Float64Array(50), logExponential);
  const move = () =>
    hamiltonian.move(particle, logExponential, { stepSize: step.size, length: 2, maxSteps: 64 }, random);
  expect(move().divergent).toBe(true);
  for (let k = 1; k <= 500; k++) adaptStepSize(step, move().acceptance, 0.8, k === 500);
  const acceptance = Array.from({ length: 1000 }, () => move().acceptance).reduce((a, b) => a + b) / 1000;
  expect(Math.abs(acceptance - 0.8)).toBeLessThan(0.1);
});
