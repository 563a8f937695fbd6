import gammaincinv from '@stdlib/math-base-special-gammaincinv';
import { DenseWorkspace } from '../../../numerics/dense.js';
import { normalCdf } from '../../../numerics/normal.js';
import type { Random } from '../../../numerics/random.js';
import { Matern } from './matern.js';
import { type Cells, locate, type Parameters, Partition, type State } from './process.js';
import type { Target } from './target.js';
import { Autoregression, liftAt } from './time-series.js';

export function drawCells({ network, knots, family }: Target, parameters: Parameters, random: Random): Cells {
  const { step } = network.times;
  const { dof, sigma } = parameters;
  const scores = (persistence: number): Float64Array =>
    new Autoregression(step, knots, persistence).colour(
      new Float64Array(step.length * knots).map(() => random.normal()),
    );
  const weightAt = (score: number): number =>
    family === 'gaussian' ? 1 / sigma : Math.sqrt((2 * gammaincinv(normalCdf(score), dof / 2)) / dof) / sigma;
  return {
    weight: scores(parameters['scale.persistence']).map(weightAt),
    lift: scores(parameters['lift.persistence']).map(liftAt),
    across: scores(parameters['knots.persistence']),
    up: scores(parameters['knots.persistence']),
  };
}

/** Draws the whole process at the network's sites and times, with nothing missing or censored. */
export function processSimulator(target: Target): (parameters: Parameters, random: Random) => State {
  const { network, knots } = target;
  const [n, entries] = [network.x.length, network.value.length];
  const matern = Matern.among(network, network.frame.geographic);
  const partition = new Partition(network.frame, network, knots);
  const dense = new DenseWorkspace(n, { factor: n * n, field: n });
  const { factor, field } = dense.arrays;
  return (parameters, random) => {
    matern.fill(factor, n, parameters);
    if (!dense.cholesky(factor, n)) throw new Error("The field's correlation matrix cannot be factored.");
    const cells = drawCells(target, parameters, random);
    const cell = partition.assign(cells, new Int32Array(entries));
    const value = locate(network, parameters, new Float64Array(entries));
    for (let first = 0; first < entries; first += n) {
      for (let i = 0; i < n; i++) field[i] = random.normal();
      dense.multiplyLower(factor, n, field);
      for (let i = 0, k = first; i < n; i++, k++) {
        value[k] += (parameters.skew * cells.lift[cell[k]] + field[i]) / cells.weight[cell[k]];
      }
    }
    return { ...cells, parameters, value };
  };
}
