// Where every count at a place is zero, or every trial positive, the likelihood is a soft wall and not a peak. The
// quadratic that best stands in for a wall grows with the spread of the predictor that meets it: as in expectation
// propagation (Rasmussen and Williams 2006, eq. 3.58-3.59), its distance from the wall and its standard deviation are
// both about proportional to √(cavity variance + the wall's own). So the expansion is stretched with the covariance
// parameters, which would otherwise be pinned near the values at which it was made.
import { mean, sum } from 'd3-array';
import { Random } from '../../../numerics/random.js';
import type { Pooled, Stretch } from './expansion.js';
import type { Latent } from './latent.js';
import type { Problem } from './problem.js';
import { oneSidedPlaces } from './survey.js';

/** The variance of the logistic distribution. */
const WALL_VARIANCE = Math.PI ** 2 / 3;
/** A little under the square root, since stretching too far slows the chains much more than too little. */
const POWER = 0.4;
const PROBES = 4;
const DIFFERENCE_STEP = 0.3;

function wallsOf({ survey, rows: { offset } }: Problem, { means }: Pooled): Pick<Stretch, 'places' | 'reach'> {
  const walls = oneSidedPlaces(survey).filter(({ rows }) => rows.some((row) => survey.size[row] > 0));
  const reach = walls.map(({ place, rows }) => {
    // A wall stands where one count the other way would be expected.
    const side = rows.some((row) => survey.count[row] > 0) ? 1 : -1;
    const wall = side * Math.log(sum(rows, (row) => survey.size[row]));
    return means[means.length - 1][place] + (mean(rows, (row) => offset[row]) ?? 0) - wall;
  });
  return { places: walls.map(({ place }) => place), reach };
}

/** The mean variance of the field at `places` without their own counts, from draws under the expansion. */
function cavityVariance(latent: Latent, point: Float64Array, pooled: Pooled, places: number[]): number {
  const random = Random.keyed(0, 'cavity');
  const [white, gradient] = [new Float64Array(latent.dimension), new Float64Array(latent.dimension)];
  latent.condition(point, pooled);
  latent.logDensity(white, gradient);
  const centre = latent.values.slice();
  const variance = new Float64Array(centre.length);
  for (let probe = 0; probe < PROBES; probe++) {
    for (let k = 0; k < white.length - latent.coefficients.length; k++) white[k] = random.normal();
    latent.logDensity(white, gradient);
    for (const k of places) variance[k] += (latent.values[k] - centre[k]) ** 2 / PROBES;
  }
  const ownShare = mean(places, (k) => pooled.weight[k] * variance[k]) ?? 0;
  return (mean(places, (k) => variance[k]) ?? 0) / Math.max(0.2, 1 - ownShare);
}

/** Lets an expansion that suits `point` follow the covariance parameters. Leaves `latent` conditioned elsewhere. */
export function withStretch(problem: Problem, latent: Latent, pooled: Pooled, point: Float64Array): Pooled {
  const walls = wallsOf(problem, pooled);
  if (walls.places.length === 0) return pooled;
  const variance = cavityVariance(latent, point, pooled, walls.places);
  const slopes = point.map((value, k) => {
    const moved = cavityVariance(latent, point.with(k, value + DIFFERENCE_STEP), pooled, walls.places);
    return Math.log(moved / variance) / DIFFERENCE_STEP;
  });
  return slopes.every(Number.isFinite) ? { ...pooled, stretch: { ...walls, point, variance, slopes } } : pooled;
}

export function stretchedTo(point: Float64Array, pooled: Pooled): Pooled {
  const { stretch, means } = pooled;
  if (!stretch) return pooled;
  const growth = Math.exp(stretch.slopes.reduce((sum, slope, k) => sum + slope * (point[k] - stretch.point[k]), 0));
  const factor = ((WALL_VARIANCE + growth * stretch.variance) / (WALL_VARIANCE + stretch.variance)) ** POWER;
  const [weight, response] = [pooled.weight.slice(), means[means.length - 1].slice()];
  for (const [k, place] of stretch.places.entries()) {
    weight[place] /= factor * factor;
    response[place] += (factor - 1) * stretch.reach[k];
  }
  return { ...pooled, weight, means: means.with(-1, response) };
}
