import { expect, test } from 'vitest';
import { acceptanceOf, adaptProposal, newProposal, propose } from '../../src/inference/samplers/metropolis.js';
import { Random } from '../../src/numerics/random.js';
import { invarianceGap } from '../support/invariance.js';

/** x is the logarithm of a unit exponential, and y is normal about 3x. */
const logDensity = ([x, y]) => x - Math.exp(x) - 0.5 * (y - 3 * x) ** 2;

function move(proposal, current, random) {
  const candidate = propose(proposal, current, random);
  const acceptance = acceptanceOf(candidate, logDensity(candidate.point) - logDensity(current));
  return { candidate, acceptance, point: random.uniform() < acceptance ? candidate.point : current };
}

test.each([
  ['a random walk', 0],
  ['a badly fitted independence proposal', 1],
])('%s leaves the target invariant', (_, independentShare) => {
  const proposal = { ...newProposal(Float64Array.of(0.5, 0), Float64Array.of(1, 1, 1, 4)), independentShare };
  const gap = invarianceGap({
    draw(random) {
      const x = Math.log(random.exponential());
      return Float64Array.of(x, 3 * x + random.normal());
    },
    move: (start, random) => [1, 2, 3, 4, 5].reduce((point) => move(proposal, point, random).point, start),
    probability: ([x]) => -Math.expm1(-Math.exp(x)),
  });
  expect(gap).toBeLessThan(1.95);
});

test('warm-up recovers from a guess that is misplaced and far too narrow', () => {
  const random = Random.keyed(1);
  const proposal = newProposal(Float64Array.of(2, -5), Float64Array.of(1e-4, 0, 0, 1e-4));
  let [point, accepted] = [proposal.centre, 0];
  for (let iteration = 0; iteration < 4000; iteration++) {
    const moved = move(proposal, point, random);
    point = moved.point;
    if (iteration < 2000) adaptProposal(proposal, moved.candidate, moved, iteration, 2000);
    else accepted += moved.acceptance / 2000;
  }
  expect(proposal.centre[0]).toBeCloseTo(-0.577, 0);
  expect(proposal.factor[2] / proposal.factor[0]).toBeCloseTo(3, 0);
  expect(accepted).toBeGreaterThan(0.45);
});
