// What a sample of particles says about the dependence.
import { mean, minIndex, range, sort, sum } from 'd3-array';
import { effectiveParticles, particleAt } from '../../../../inference/particles.js';
import { choleskyInPlace, solveCholesky } from '../../../../numerics/cholesky.js';
import { type LawAt, lawAt, lawOfPair } from '../dependence.js';
import { FittedLaw } from '../estimate.js';
import type { Located } from '../fit.js';
import { extremalCoefficient } from '../pair-law.js';
import type { Likelihood } from '../problem.js';
import type { Particles } from '../process.js';
import { type DependencePrior, pointOf } from './prior.js';
import type { Sample } from './sampler.js';

/**
 * `point` is the particle whose extremal coefficients are nearest their posterior means. The mean of the parameters
 * would not do: they lie on a curved ridge, and their mean lies off it.
 */
export interface Posterior extends Located, Particles {
  /** How far each particle's dataset was from the data, in ascending order. */
  distances: Float64Array;
  stages: number;
  effective: number;
  /** For each particle, the extremal coefficient averaged over the network's pairs. */
  overall: Float64Array;
}

const PROBES = 40;
/** How much a particle's own coordinates count beside its coefficients, in directions that those do not feel. */
const RIDGE = 1e-3;

type Probe = (law: LawAt) => number;

/** The coefficients of pairs that are evenly spaced in order of distance. */
function probesOf({ layout, pairs }: Likelihood): Probe[] {
  const order = sort(range(pairs.distance.length), (pair) => pairs.distance[pair]);
  const count = Math.min(PROBES, order.length);
  return range(count).map((k) => {
    const pair = order[Math.floor(((k + 0.5) * order.length) / count)];
    return (law) => extremalCoefficient(lawOfPair(law, layout, pairs, pair));
  });
}

/**
 * The covariance under which the delta method gives the posterior spread of the coefficients. Each particle is replaced
 * by the step from the centre that, to first order, has the same effect on them.
 */
function effectiveCovariance(
  { points, weights }: Particles,
  coefficients: number[][],
  centre: number,
  slopes: number[][],
): Float64Array {
  const size = points[0].length;
  const normal = Float64Array.from(range(size * size), (cell) => {
    const [i, j] = [Math.floor(cell / size), cell % size];
    return sum(slopes, (slope) => slope[i] * slope[j]) + (i === j ? RIDGE : 0);
  });
  choleskyInPlace(normal, size);
  const steps = points.map((point, k) => {
    const change = coefficients[k].map((value, probe) => value - coefficients[centre][probe]);
    const step = point.map(
      (value, i) => RIDGE * (value - points[centre][i]) + sum(slopes, (slope, probe) => slope[i] * change[probe]),
    );
    solveCholesky(normal, size, step);
    return step;
  });
  return normal.map((_, cell) =>
    sum(steps, (step, k) => weights[k] * step[Math.floor(cell / size)] * step[cell % size]),
  );
}

export function posteriorOf(problem: Likelihood, prior: DependencePrior, sample: Sample): Posterior {
  const { weights, distances, stages } = sample;
  const points = Array.from(weights, (_, k) => pointOf(prior, particleAt(sample, k)));
  const probes = probesOf(problem);
  const coefficients = points.map((point) => {
    const law = lawAt(problem.dependence, point);
    return probes.map((probe) => probe(law));
  });
  const means = probes.map((_, probe) => sum(coefficients, (values, k) => weights[k] * values[probe]));
  const centre = minIndex(coefficients, (values) => sum(values, (value, probe) => (value - means[probe]) ** 2));
  const located = { problem, point: points[centre], covariance: new Float64Array(0), independent: false, level: false };
  const law = new FittedLaw(located);
  const slopes = probes.map((probe, k) =>
    law
      .gradient(probe, coefficients[centre][k])
      .map((slope, i) => (prior.free.some(({ index }) => index === i) ? slope : 0)),
  );
  return {
    ...located,
    covariance: effectiveCovariance({ points, weights }, coefficients, centre, slopes),
    points,
    weights,
    distances,
    stages,
    effective: effectiveParticles(weights),
    overall: Float64Array.from(coefficients, (values) => mean(values) ?? Number.NaN),
  };
}
