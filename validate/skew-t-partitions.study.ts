// Design 3 of Morris et al. (2017, §5): on data from 5 knots, the fits with 5 knots predict exceedances best
// (their Web Table 3). They ran 50 datasets with chains of 20,000 iterations, and a max-stable fit besides.
import gammainc from '@stdlib/math-base-special-gammainc';
import { mean, quantile, range, rank, sum, transpose } from 'd3-array';
import { type Contest, GAUSSIAN, runTrial, scoredThresholds } from '../src/models/extremes/skew-t/cross-validation.js';
import { skewT } from '../src/models/extremes/skew-t/model.js';
import { networkFor, type Setting } from '../src/models/extremes/skew-t/target.js';
import { Random } from '../src/numerics/random.js';
import { DESIGNS, noiseSeries, simulatedSeries } from './skew-t-runs.js';
import type { Finding } from './studies.js';

const REPLICATES = 10;
const CHAIN = { warmup: 150, draws: 100 };
const LEVELS = [0.9, 0.95, 0.98, 0.99];
const FITS = ['Gaussian', 'skew-t, 1 knot', 'censored t, 1 knot', 'skew-t, 5 knots', 'censored t, 5 knots'];
/** The 95% point of the range of five standard normals. */
const RANGE_OF_FIVE = 3.858;

/** Each fit's Brier score at each level, relative to the Gaussian's. */
function scoresOf(replicate: number): number[][] {
  const random = Random.keyed(1, 'partitions', replicate);
  const data = simulatedSeries(noiseSeries(144, 50, random), DESIGNS.partitioned, random);
  const options = skewT.options.parse({ formula: 'x + y' });
  const network = networkFor(data, options);
  const contest: Contest = {
    network,
    options,
    thresholds: scoredThresholds(network, options),
    stream: [replicate, 'fit'],
  };
  const settings = [1, 5].flatMap((knots): Setting[] => [
    { family: 'skew-t', knots, censor: null },
    { family: 't', knots, censor: quantile(data.value, 0.8) as number },
  ]);
  const scores = [GAUSSIAN, ...settings].map((setting) =>
    runTrial({ setting, heldOut: range(100, 144) }, contest, CHAIN).map((errors) => sum(errors)),
  );
  return scores.map((own) => own.map((score, level) => score / scores[0][level]));
}

/** Friedman's test, and Nemenyi's least significant difference of mean ranks (Hollander et al. 2014, §7.1 and §7.3). */
function compare(level: number, byReplicate: number[][]): Finding[] {
  const k = FITS.length;
  const meansOf = (rows: number[][]): number[] => transpose<number>(rows).map((column) => mean(column) as number);
  const [scores, ranks] = [meansOf(byReplicate), meansOf(byReplicate.map((own) => Array.from(rank(own))))];
  const variance = (k * (k + 1)) / (12 * REPLICATES);
  const p = 1 - gammainc(sum(ranks, (own) => (own - (k - 1) / 2) ** 2) / variance / 2, (k - 1) / 2);
  const best = FITS.filter((_, fit) => ranks[fit] - Math.min(...ranks) < RANGE_OF_FIVE * Math.sqrt(variance));
  return [
    {
      what: `relative Brier scores at the ${level} quantile in ${REPLICATES} replicates`,
      measured: FITS.map((fit, j) => `${fit} ${scores[j].toFixed(3)}`).join('; '),
      target: 'a fit with 5 knots is lowest',
      holds: Math.min(...scores.slice(3)) < Math.min(...scores.slice(0, 3)),
    },
    {
      what: `best group at the ${level} quantile`,
      measured: `${best.join('; ')} (Friedman p = ${p.toPrecision(2)})`,
      target: 'holds both fits with 5 knots',
      holds: FITS.slice(3).every((fit) => best.includes(fit)),
    },
  ];
}

export async function run(): Promise<Finding[]> {
  const scores = range(REPLICATES).map(scoresOf);
  return LEVELS.flatMap((level, j) =>
    compare(
      level,
      scores.map((byFit) => byFit.map((own) => own[j])),
    ),
  );
}
