// Chooses the covariance for kriging by restricted likelihood, with weak penalties that keep it off the boundary,
// where a sill of zero would claim a flat map with no uncertainty (Chung et al. 2013).
import { median, range, sum } from 'd3-array';
import { differentiate } from '../../inference/differences.js';
import { maximise } from '../../inference/newton.js';
import { distanceMatrix } from '../../spatial/distance.js';
import { type FieldCovariance, type NoisyValues, subset, whiten } from '../../spatial/kriging.js';
import { robustSpread } from '../../spatial/kriging-nuggets.js';
import { nearestFinder } from '../../spatial/nearest.js';

/** Above this many sites the likelihood is a sum over groups: one spread across the network, and local clusters. */
const EXACT_LIMIT = 150;
const SPREAD_SIZE = 100;
const CLUSTER_SIZE = 40;
const MAX_CLUSTERS = 16;
const PENALTY_SD = 1.5;
const DIFFERENCE_STEP = 1e-3;

/** Needs two distinct places. The result follows any change of the values' or the coordinates' unit. */
export function fitFieldCovariance(sites: NoisyValues): FieldCovariance {
  const centre = median(sites.value) ?? 0;
  const scatter = robustSpread(sites.value.map((value) => value - centre));
  const unit = Math.sqrt(scatter ** 2 + (median(sites.variance) ?? 0)) || 1e-9 * Math.abs(centre) || 1;
  const standard = {
    ...sites,
    value: sites.value.map((value) => (value - centre) / unit),
    variance: sites.variance.map((variance) => variance / unit ** 2),
  };
  const groups = groupsOf(standard).map((group) => ({ group, distances: distanceMatrix(group, sites.geographic) }));
  const extent = groups[0].distances.reduce((most, distance) => Math.max(most, distance), 0) || 1;

  // The coordinates are the logs of the standard deviation, the range and the micro-scale share, about usual values.
  const fieldAt = ([logSd, logRange, logShare]: Float64Array): FieldCovariance => {
    const sill = Math.exp(2 * logSd);
    return { sill, range: (extent / 3) * Math.exp(logRange), micro: 0.03 * sill * Math.exp(logShare) };
  };
  const objective = (point: Float64Array): number => {
    const penalty = Math.exp(point[0]) - point[0] + (point[1] ** 2 + point[2] ** 2) / (2 * PENALTY_SD ** 2);
    return sum(groups, ({ group, distances }) => restrictedLikelihood(group, distances, fieldAt(point))) - penalty;
  };
  const options = { lower: [-6, -8, -8], upper: [8, 5, 8], tolerance: 1e-3, maxSteps: 30 };
  const field = fieldAt(
    maximise((point) => differentiate(objective, point, DIFFERENCE_STEP), new Float64Array(3), options).point,
  );
  return { sill: field.sill * unit ** 2, range: field.range, micro: field.micro * unit ** 2 };
}

function groupsOf(sites: NoisyValues): NoisyValues[] {
  const n = sites.x.length;
  if (n <= EXACT_LIMIT) return [sites];
  const evenly = (count: number): number[] => range(count).map((k) => Math.floor(((k + 0.5) * n) / count));
  const nearest = nearestFinder(sites, sites.geographic);
  const clusters = evenly(Math.min(MAX_CLUSTERS, Math.floor(n / CLUSTER_SIZE)));
  const members = [evenly(SPREAD_SIZE), ...clusters.map((i) => nearest(sites.x[i], sites.y[i], CLUSTER_SIZE))];
  return members.map((indices) => subset(sites, indices));
}

/** Harville (1974), up to a constant. */
function restrictedLikelihood(sites: NoisyValues, distances: Float64Array, field: FieldCovariance): number {
  const { factor, precision, residuals } = whiten(sites, distances, field);
  const n = residuals.length;
  return (
    -0.5 * Math.log(precision) - sum(residuals, (residual, i) => 0.5 * residual ** 2 + Math.log(factor[i * n + i]))
  );
}
