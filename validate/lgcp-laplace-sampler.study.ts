// Method laplace against the sampler, with every parameter estimated, from easy cases to ones that strain it.
import { max, mean } from 'd3-array';
import type { Marginals } from '../src/inference/sampling/field-summary.js';
import { fitOf } from '../src/models/points/lgcp/laplace/fit.js';
import { Random } from '../src/numerics/random.js';
import { approximateLgcp, simulateLgcp } from './lgcp-laplace-runs.js';
import { sampleLgcp } from './lgcp-runs.js';
import type { Finding } from './studies.js';

const SCENARIOS = [
  { cases: 150, sigma: 0.01, correlation: 'exponential' },
  { cases: 20, sigma: 1, correlation: 'exponential' },
  { cases: 500, sigma: 1, correlation: 'exponential' },
  { cases: 30_000, sigma: 1, correlation: 'exponential' },
  { cases: 3000, sigma: 1, correlation: 'gaussian' },
  { cases: 300, sigma: 2, correlation: 'exponential' },
  { cases: 1000, sigma: 3, correlation: 'exponential' },
];

export async function run(): Promise<Finding[]> {
  return SCENARIOS.map(({ cases, sigma, correlation }) => {
    const model = { grid: { nx: 24, ny: 24 }, formula: 'x', correlation };
    const fixed = { intercept: Math.log(cases) - (sigma * sigma) / 2 - 0.25, x: 0.5, sigma, range: 0.1 };
    const { events } = simulateLgcp({ ...model, fixed }, Random.keyed(1, 'laplace', cases));
    const [ours, theirs] = [fitOf(approximateLgcp(events, model)), sampleLgcp(events, model)];
    const [a, b] = [ours.fields.field, theirs.fields.field];
    const rms = (error: (k: number) => number): number => Math.sqrt(mean(a.mean, (_, k) => error(k) ** 2) as number);
    const means = rms((k) => (a.mean[k] - b.mean[k]) / b.sd[k]);
    const chances = rms((k) => a.exceedance[0][k] - b.exceedance[0][k]);
    const risks = rms((k) => (a.linked as Marginals).mean[k] / (b.linked as Marginals).mean[k] - 1);
    const parameters = max(Object.entries(theirs.parameters), ([name, { mean, sd }]) =>
      Math.abs((ours.parameters[name].mean - mean) / sd),
    ) as number;
    return {
      what: `${events.x.length} cases, sigma ${sigma}, ${correlation}`,
      measured:
        `field means ${means.toFixed(3)} sd, its sds ${rms((k) => a.sd[k] / b.sd[k] - 1).toFixed(3)}, ` +
        `relative risks ${risks.toFixed(3)}, probabilities ${chances.toFixed(3)}, ` +
        `worst parameter ${parameters.toFixed(2)} sd${theirs.convergence.problem ? '; the sampler did not converge' : ''}`,
      target: 'means within 0.1 sd, probabilities within 0.02, parameters within 0.25 sd',
      holds: means < 0.1 && chances < 0.02 && parameters < 0.25,
    };
  });
}
