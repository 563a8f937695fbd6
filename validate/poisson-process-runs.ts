// Poisson process regressions on this thread.
import type { Events, Sites } from '../src/models/data.js';
import { runInMemory } from '../src/models/in-memory.js';
import type { AnalysisResult } from '../src/models/model.js';
import { implementation } from '../src/models/points/poisson-process/implementation.js';
import { poissonProcess } from '../src/models/points/poisson-process/model.js';
import type { Fitted } from '../src/models/points/poisson-process/simulator.js';

/** N(0, 10²) effects and a Gamma(a, rate a) baseline. Hu, Huffer and Chen (2019) give a = 0.01 in §2, and 1 later. */
export function paperPriors(covariates: string[], a: number): object {
  const effects = covariates.map((name) => [name, { family: 'normal', mean: 0, sd: 10 }]);
  return { baseline: { family: 'gamma', shape: a, scale: 1 / a }, ...Object.fromEntries(effects) };
}

export function regress(data: Events, keys: object, predictAt: Sites | null = null): AnalysisResult<Fitted> {
  const options = poissonProcess.options.parse(keys);
  const input = { name: 'regression', seed: 1, options, data, predictAt, upstream: {} };
  implementation.check(input);
  return runInMemory(implementation.plan(options), input);
}
