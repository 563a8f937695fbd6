// Independence Metropolis with a Student t proposal about the mode. The posterior is log-concave, so its tails are
// lighter than the proposal's and the chain is uniformly ergodic (Mengersen and Tweedie 1996).
import { sum } from 'd3-array';
import type { Sampler } from '../../../inference/sampling/sampler.js';
import { dot } from '../../../numerics/dot.js';
import type { Random } from '../../../numerics/random.js';
import { along, Likelihood, logPriorOf, type Peak } from './likelihood.js';
import { logRatesAt, type Places } from './map.js';
import type { Regression } from './regression.js';

const PROPOSAL_DOF = 8;

export interface Target {
  regression: Regression;
  peak: Peak;
  places: Places;
}

interface Position {
  /** From the mode, along the peak's axes. */
  steps: number[];
  logPosterior: number;
}

export function regressionSampler({ regression, peak, places }: Target): Sampler<Position> {
  const { names, free, toOwn } = regression;
  const likelihood = new Likelihood(regression);
  const logRates = new Float64Array(places.site.length);
  const at = (steps: number[]): Position => {
    const coefficients = along(peak.point, peak.axes, steps);
    return { steps, logPosterior: likelihood.value(coefficients) + logPriorOf(regression, coefficients) };
  };
  const propose = (random: Random): Position => {
    const stretch = Math.sqrt(PROPOSAL_DOF / 2 / random.gamma(PROPOSAL_DOF / 2));
    return at(free.map(() => stretch * random.normal()));
  };
  const logWeight = ({ steps, logPosterior }: Position): number =>
    logPosterior + ((PROPOSAL_DOF + free.length) / 2) * Math.log1p(sum(steps, (step) => step * step) / PROPOSAL_DOF);
  return {
    parameters: free.map((k) => names[k]),
    probes: [],
    fields: { logRate: { length: logRates.length, inverseLink: 'exp' } },
    warmup: 50,
    init: (random) => at(free.map(() => 2 * random.normal())),
    step(position, random) {
      const fresh = propose(random);
      if (-random.exponential() < logWeight(fresh) - logWeight(position)) Object.assign(position, fresh);
      // With few cases the posterior is skewed, and a random walk frees the chain from its long tail.
      const near = at(position.steps.map((step) => step + (2.4 / Math.sqrt(free.length)) * random.normal()));
      if (-random.exponential() < near.logPosterior - position.logPosterior) Object.assign(position, near);
      return false;
    },
    observe({ steps }) {
      const coefficients = along(peak.point, peak.axes, steps);
      return {
        scalars: free.map((k) => dot(toOwn[k], coefficients)),
        fields: { logRate: logRatesAt(places, coefficients, logRates) },
      };
    },
  };
}
