import { mean } from 'd3-array';
import { numbers, texts } from '../src/contract/tables.js';
import { Random } from '../src/numerics/random.js';
import { drawCount, fitAdditive } from '../validate/geoadditive-runs.js';
import { planarSamples } from '../validate/simulated-survey.js';
import type { Finding } from '../validate/studies.js';
import { cpuSeconds, timedOnce } from './measure.js';
import { askPeer, compare, sameValues } from './peer.js';

/** bam(count ~ s(x, y, k = 100), family = poisson, discrete = TRUE) on 100,000 such rows. */
const PEER = { name: 'mgcv', script: 'geoadditive.R', recorded: 1.94 };
const RECORDED_ERROR = 0.024;

function logMean(x: number, y: number): number {
  const bump = Math.exp(-((x - 0.7) ** 2 + (y - 0.3) ** 2) / 0.02);
  return 0.5 + 0.6 * Math.sin(2 * Math.PI * x) * Math.cos(2 * Math.PI * y) + bump;
}

/** The whole analysis, with the choice of knots and range and a 64 × 64 map. */
async function timed(rows: number, correlation: string, againstPeer: boolean): Promise<Finding[]> {
  const random = Random.keyed(1, 'additive counts');
  const [x, y] = [0, 1].map(() => new Float64Array(rows).map(() => random.uniform()));
  const value = x.map((east, i) => drawCount(Math.exp(logMean(east, y[i])), random));
  const analyse = (): ReturnType<typeof fitAdditive> =>
    fitAdditive(planarSamples({ x, y, value }), { family: 'poisson', knots: 100, correlation });
  const { result, seconds } = timedOnce(analyse);
  const { predictions } = result.tables;
  const quantities = texts(predictions, 'quantity');
  const [east, north, estimate] = ['x', 'y', 'estimate'].map((name) =>
    numbers(predictions, name).filter((_, k) => quantities[k] === 'linear_predictor'),
  );
  const errorOf = (map: Float64Array): number =>
    Math.sqrt(mean(map, (cell, k) => (cell - logMean(east[k], north[k])) ** 2) as number);
  const what = `${rows} Poisson rows, 100 knots, ${correlation}`;
  const accuracy = { what: 'the RMSE of its log mean', measured: errorOf(estimate).toFixed(4) };
  if (!againstPeer) return [{ what, measured: `${seconds.toFixed(2)} s` }, accuracy];

  const answers = await askPeer(PEER, { x, y, value, east, north });
  const theirError = answers ? errorOf(answers.logMean) : RECORDED_ERROR;
  const rival = answers && {
    figure: answers.seconds[0],
    ...sameValues('log means', [estimate, answers.logMean], theirError),
  };
  return [
    compare(what, { ours: cpuSeconds(analyse, 3), unit: 's', factor: 1 }, PEER, rival),
    { ...accuracy, target: `the peer's ${theirError.toFixed(4)}`, holds: errorOf(estimate) <= theirError },
  ];
}

export async function run(): Promise<Finding[]> {
  return [
    ...(await timed(100_000, 'exponential', true)),
    ...(await timed(100_000, 'matern', true)),
    ...(await timed(1_000_000, 'exponential', false)),
  ];
}
