// Curves with posterior bands, and those that show the posterior itself.
import { cumsum, max, range, sort } from 'd3-array';
import { type WeightedSummary, weightedSummary } from '../../../../inference/particles.js';
import { coefficientCurve } from '../curves.js';
import { hasCorrelation, type LawAt, lawAt } from '../dependence.js';
import type { CurveRow, Curves } from '../envelopes.js';
import type { Estimate } from '../estimate.js';
import type { Posterior } from './posterior.js';
import { type DependencePrior, reportedValue } from './prior.js';

/** Every particle is evaluated at each. */
const MAX_PAIRS = 600;
const STEPS = 60;

export function estimateOf({ mean, sd, lower, upper }: WeightedSummary): Estimate {
  return { estimate: mean, std_error: sd, lower, upper };
}

function bandAt(curve: string, x: number, { estimate, lower, upper }: Estimate): CurveRow {
  return { curve, x, fitted: estimate, lower, upper };
}

/** Pointwise means (Erhardt 2012, equation 4.2) and 95% bands. */
export function dependenceCurves(posterior: Posterior): { coefficients: Curves; correlation: Curves } {
  const { dependence, pairs } = posterior.problem;
  const laws = posterior.points.map((point) => lawAt(dependence, point));
  const estimate = (quantity: (law: LawAt) => number): Estimate =>
    estimateOf(weightedSummary(laws.map(quantity), posterior.weights));
  const coefficients = coefficientCurve(posterior, { estimate }, MAX_PAIRS);
  if (!hasCorrelation(dependence.family)) return { coefficients, correlation: { rows: [], labels: {} } };
  const farthest = max(pairs.distance) ?? dependence.unit;
  const rows = range(STEPS + 1).map((step) => {
    // Closer together at short distances, where the correlation changes fastest.
    const distance = farthest * (step / STEPS) ** 2;
    return bandAt(
      'correlation',
      distance,
      estimate((law) => Math.cos(law(distance, distance, 0).a)),
    );
  });
  const label = { title: 'Correlation of the storms', x: coefficients.labels.extremal_coefficient.x, y: 'Correlation' };
  return { coefficients, correlation: { rows, labels: { correlation: label } } };
}

/** The posterior that a smaller tolerance would have given (§4.5). */
export function toleranceCurve({ overall, weights, distances }: Posterior): Curves {
  const rows = range(1, 11).map((tenths) => {
    const count = Math.round((tenths * overall.length) / 10);
    return bandAt('tolerance', distances[count - 1], estimateOf(weightedSummary(overall.subarray(0, count), weights)));
  });
  const label = {
    title: 'Sensitivity to the tolerance',
    x: 'Largest distance kept',
    y: 'Mean extremal coefficient of pairs',
  };
  return { rows, labels: { tolerance: label } };
}

export function parameterCurves({ points, weights }: Posterior, { free }: DependencePrior): Curves[] {
  return free.map((parameter) => {
    const { name, logged } = parameter;
    const values = points.map((point) => reportedValue(parameter, point));
    const order = sort(range(values.length), (k) => values[k]);
    const below = cumsum(order, (k: number) => weights[k]);
    const curve = `posterior.${name}`;
    const rows = range(0, order.length, Math.ceil(order.length / 100)).map((k) => ({
      curve,
      x: values[order[k]],
      fitted: below[k],
    }));
    const logX = logged && rows[rows.length - 1].x > 10 * rows[0].x;
    return { rows, labels: { [curve]: { title: `Posterior of ${name}`, x: name, y: 'Probability of less', logX } } };
  });
}
