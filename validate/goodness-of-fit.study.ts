// Simulates the Anderson-Darling statistic with estimated parameters: the source and the check of its p-values.
import { Matrix, solve } from 'ml-matrix';
import { hold, openBounds } from '../src/models/extremes/shared/bounds.js';
import { fromGumbel } from '../src/models/extremes/shared/gev-distribution.js';
import {
  andersonDarling,
  andersonDarlingP,
  NULL_DISTRIBUTIONS,
  type NullCase,
  normalised,
  nullPredictors,
  sortedVariates,
} from '../src/models/extremes/shared/goodness-of-fit.js';
import { gevByLMoments } from '../src/models/extremes/shared/l-moments.js';
import type { Sample } from '../src/models/extremes/shared/likelihood.js';
import { climb } from '../src/models/extremes/shared/search.js';
import { Random } from '../src/numerics/random.js';
import type { Finding } from './studies.js';

const SIZES = [15, 25, 50, 100, 300];

interface Draw {
  statistic: number;
  shape: number;
  n: number;
}

function draw(nullCase: NullCase, n: number, random: Random): Draw | null {
  const shape = -0.4 + 1.1 * random.uniform();
  const family = nullCase.startsWith('gev') ? 'gev' : 'gpd';
  const values = new Float64Array(n).map(() => {
    const exponential = random.exponential();
    return fromGumbel(family === 'gev' ? -Math.log(exponential) : exponential, { location: 0, scale: 1, shape });
  });
  const sample: Sample = { family, values, offsets: [0, 1, 2, 3], rows: null, logLink: true, years: 0 };
  let point: Float64Array = Float64Array.of(0, 0, shape);
  if (nullCase === 'gev-lmoments') {
    const gev = gevByLMoments(values.sort());
    point = Float64Array.of(gev.location, Math.log(gev.scale), gev.shape);
  } else {
    const bounds = openBounds(sample);
    if (nullCase.endsWith('fixed-shape')) hold(bounds, 2, shape);
    const found = climb(sample, bounds, point, 1, 1e-6);
    if (!found.converged || found.point[2] < -0.98) return null;
    point = found.point;
  }
  const statistic = andersonDarling(sortedVariates(sample, point), family === 'gev' ? null : 0);
  return Number.isFinite(statistic) ? { statistic, shape: point[2], n } : null;
}

function simulate(nullCase: NullCase, seed: number, perSize: number): Draw[] {
  const random = Random.keyed(seed, nullCase);
  return SIZES.flatMap((n) => Array.from({ length: perSize }, () => draw(nullCase, n, random))).filter(
    (each) => each !== null,
  );
}

/** The entry of `NULL_DISTRIBUTIONS`. */
export function calibrate(nullCase: NullCase): { mean: number[]; sd: number[] } {
  const draws = simulate(nullCase, 1, 4000);
  const predictors = new Matrix(draws.map(({ shape, n }) => nullPredictors(shape, n)));
  const response = Matrix.columnVector(draws.map(({ statistic }) => normalised(statistic)));
  const mean = solve(predictors, response);
  // A normal's mean absolute deviation is sqrt(2 / π) of its standard deviation.
  const sd = solve(
    predictors,
    response
      .sub(predictors.mmul(mean))
      .abs()
      .mul(Math.sqrt(Math.PI / 2)),
  );
  const rounded = (column: Matrix): number[] => column.to1DArray().map((each) => Number(each.toFixed(4)));
  return { mean: rounded(mean), sd: rounded(sd) };
}

export async function run(): Promise<Finding[]> {
  return (Object.keys(NULL_DISTRIBUTIONS) as NullCase[]).flatMap((nullCase) => {
    const pValues = simulate(nullCase, 2, 2000).map(({ statistic, shape, n }) =>
      andersonDarlingP(statistic, nullCase, shape, n),
    );
    const sizes = [0.01, 0.05, 0.5].map((level) => pValues.filter((p) => p < level).length / pValues.length);
    const [stored, simulated] = [NULL_DISTRIBUTIONS[nullCase], calibrate(nullCase)].map((each) => JSON.stringify(each));
    return [
      { what: `${nullCase}: null distribution`, measured: simulated, target: 'as stored', holds: stored === simulated },
      {
        what: `${nullCase}: true models rejected at 1%, 5% and 50%`,
        measured: sizes.map((size) => `${(100 * size).toFixed(1)}%`).join(', '),
        target: '4% to 6% at 5%',
        holds: Math.abs(sizes[1] - 0.05) <= 0.01,
      },
    ];
  });
}
