import { sum } from 'd3-array';
import { drawPrior, type Prior } from '../src/inference/priors.js';
import { advanceChain, startChain } from '../src/inference/sampling/chain.js';
import { lgcp } from '../src/models/points/lgcp/model.js';
import { baselineOf, poseProblem } from '../src/models/points/lgcp/problem.js';
import { LgcpSampler, probeCells } from '../src/models/points/lgcp/sampler.js';
import { drawCases } from '../src/models/points/lgcp/simulator.js';
import { Random } from '../src/numerics/random.js';
import { Calibration } from './calibration.js';
import { eventsIn, rectangle } from './lgcp-runs.js';
import type { Finding } from './studies.js';

/** For each of few and many cases, which are sampled by different moves. */
const REPLICATES = 150;
const DRAWS = 300;
const PRIORS: Record<string, Prior> = {
  x: { family: 'normal', mean: 0, sd: 0.1 },
  sigma: { family: 'half-normal', scale: 0.8 },
  range: { family: 'uniform', lower: 0.3, upper: 4 },
};

function calibrate(label: string, intercept: number): Finding[] {
  const priors: Record<string, Prior> = { intercept: { family: 'normal', mean: intercept, sd: 0.4 }, ...PRIORS };
  const window = [[...rectangle(10, 8)[0], ...rectangle(2.5, 2.5, 5, 3)[0]]];
  const options = lgcp.options.parse({ formula: 'x', grid: { nx: 10, ny: 8 }, priors });
  const model = poseProblem(eventsIn(window, { x: Float64Array.of(1), y: Float64Array.of(1) }), options);
  const calibration = new Calibration();

  for (let replicate = 0; replicate < REPLICATES; replicate++) {
    const random = Random.keyed(1, label, replicate);
    const values = Object.fromEntries(Object.entries(priors).map(([name, prior]) => [name, drawPrior(prior, random)]));
    const { field, cases } = drawCases({ problem: model, values }, random);
    const problem = poseProblem(eventsIn(window, cases), options);
    const sampler = new LgcpSampler(problem);
    const scalars = advanceChain(sampler, startChain(sampler, [1, 'lgcp chain', replicate]), DRAWS);

    const total = sum(baselineOf(model, [values.intercept, values.x]), (base, cell) => base * Math.exp(field[cell]));
    const probed = probeCells(problem.lattice).map((cell) => field[cell]);
    const truths = [...sampler.parameters.map((name) => values[name]), total, ...probed.slice(0, 3)];
    const names = [...sampler.parameters, ...sampler.probes];
    for (const [k, truth] of truths.entries()) {
      calibration.add(names[k], truth, [scalars.filter((_, at) => at % names.length === k)]);
    }
  }
  return calibration.findings(label);
}

export async function run(): Promise<Finding[]> {
  return [...calibrate('lgcp, few cases', 0.5), ...calibrate('lgcp, many cases', 4)];
}
