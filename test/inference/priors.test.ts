import { expect, test } from 'vitest';
import { coordinateOf, drawPrior, positiveAt } from '../../src/inference/priors.js';
import { Random } from '../../src/numerics/random.js';

const PRIORS = [
  { family: 'uniform', lower: 1, upper: 5 },
  { family: 'normal', mean: 3, sd: 0.5 },
  { family: 'log-normal', median: 2, log_sd: 0.7 },
  { family: 'half-normal', scale: 2 },
  { family: 'half-cauchy', scale: 2 },
  { family: 'exponential', mean: 3 },
  { family: 'gamma', shape: 5, scale: 0.5 },
  { family: 'inverse-gamma', shape: 1, scale: 2 },
];

test.each(PRIORS)('the $family density on the whole line has the mass of its draws, and the right slopes', (prior) => {
  let [below, total] = [0, 0];
  for (let coordinate = -20; coordinate < 20; coordinate += 0.001) {
    const { value, logPrior } = positiveAt(prior, coordinate);
    total += Math.exp(logPrior);
    if (value < 2.5) below += Math.exp(logPrior);
  }
  const random = Random.keyed(1);
  const drawnBelow = Array.from({ length: 40_000 }, () => drawPrior(prior, random)).filter((x) => x < 2.5).length;
  expect(Math.abs(drawnBelow / 40_000 - below / total)).toBeLessThan(0.01);

  const [left, at, right] = [-1e-6, 0, 1e-6].map((shift) => positiveAt(prior, coordinateOf(prior, 2) + shift));
  expect(at.value).toBeCloseTo(2, 10);
  expect(at.priorSlope).toBeCloseTo((right.logPrior - left.logPrior) / 2e-6, 5);
  expect(at.logSlope).toBeCloseTo(Math.log(right.value / left.value) / 2e-6, 5);
});
