import { expect, test } from 'vitest';
import { summariseDraws } from '../../src/inference/diagnostics/summarise.js';
import { referenceAnswers } from '../../validate/reference-data.js';

test.each(referenceAnswers('mcmc-diagnostics').sets)('$name draws get the diagnostics of R posterior', (set) => {
  const { rhat, essBulk, essTail, mcse } = summariseDraws(set.chains.map((chain) => Float64Array.from(chain)));
  const errors = [rhat - set.rhat, essBulk - set.ess_bulk, essTail - set.ess_tail, mcse - set.mcse_mean];
  expect(Math.max(...errors.map(Math.abs))).toBeLessThan(1e-6);
});
