import { mean } from 'd3-array';
import { numbers, texts } from '../src/contract/tables.js';
import { Random } from '../src/numerics/random.js';
import { drawCount, fitAdditive } from '../validate/geoadditive-runs.js';
import { planarSamples } from '../validate/simulated-survey.js';
import type { Finding } from '../validate/studies.js';
import { cpuSeconds } from './measure.js';

/** mgcv 1.8-41, bam(count ~ s(x, y, k = 100), family = poisson, discrete = TRUE) on 100,000 such rows. */
const PEER = { seconds: 1.94, error: 0.024 };

function logMean(x: number, y: number): number {
  const bump = Math.exp(-((x - 0.7) ** 2 + (y - 0.3) ** 2) / 0.02);
  return 0.5 + 0.6 * Math.sin(2 * Math.PI * x) * Math.cos(2 * Math.PI * y) + bump;
}

/** The whole analysis, with the choice of knots and range and a 64 × 64 map. */
function timed(rows: number, correlation: string, repeats: number): Finding & typeof PEER {
  const random = Random.keyed(1, 'additive counts');
  const [x, y] = [0, 1].map(() => new Float64Array(rows).map(() => random.uniform()));
  const data = planarSamples({ x, y, value: x.map((east, i) => drawCount(Math.exp(logMean(east, y[i])), random)) });
  let error = Number.NaN;
  const seconds = cpuSeconds(() => {
    const { predictions } = fitAdditive(data, { family: 'poisson', knots: 100, correlation }).tables;
    const [east, north, estimate] = ['x', 'y', 'estimate'].map((name) => numbers(predictions, name));
    const squared = texts(predictions, 'quantity').map((quantity, k) =>
      quantity === 'linear_predictor' ? (estimate[k] - logMean(east[k], north[k])) ** 2 : undefined,
    );
    error = Math.sqrt(mean(squared) as number);
  }, repeats);
  const measured = `${seconds.toFixed(2)} s, RMSE of the log mean ${error.toFixed(4)}`;
  return { what: `${rows} Poisson rows, 100 knots, ${correlation}`, measured, seconds, error };
}

export async function run(): Promise<Finding[]> {
  const againstPeer = ['exponential', 'matern'].map((correlation) => {
    const finding = timed(100_000, correlation, 3);
    const holds = finding.seconds <= PEER.seconds && finding.error <= PEER.error;
    return { ...finding, target: `bam takes ${PEER.seconds} s for ${PEER.error}`, holds };
  });
  return [...againstPeer, timed(1_000_000, 'exponential', 1)];
}
