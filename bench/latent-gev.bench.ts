import { min } from 'd3-array';
import { numbers, texts } from '../src/contract/tables.js';
import { runLatentGev, SWISS_MODEL, swissRainfall } from '../validate/latent-gev-runs.js';
import { hasReferenceData } from '../validate/reference-data.js';
import type { Finding } from '../validate/studies.js';
import { rivalSampler } from './effective-draws.js';
import { timedOnce } from './measure.js';
import { askPeer, compare } from './peer.js';

const PEER = { name: 'SpatialExtremes', script: 'latent-gev.R', recorded: 8.6 };

export async function run(): Promise<Finding[]> {
  if (!hasReferenceData()) return [{ what: 'latent-gev on swiss-rainfall', measured: 'the dataset is not here' }];
  const data = swissRainfall();
  const { result, seconds } = timedOnce(() => runLatentGev(data, { ...SWISS_MODEL, grid: { nx: 1, ny: 1 } }));
  if (result.failure) throw new Error(result.failure.reason);
  const { parameters } = result.tables;
  const names = texts(parameters, 'parameter');
  const means = ['location', 'scale', 'shape'].flatMap((name) => [
    ...numbers(parameters, 'estimate').filter((_, row) => names[row] === name),
  ]);
  const answers = await askPeer(PEER, { x: data.sites.x, y: data.sites.y, maxima: data.value });
  const ours = (min(numbers(parameters, 'ess_bulk')) ?? 0) / seconds;
  return [
    compare(
      'latent-gev on Swiss rainfall, the slowest parameter',
      { ours, unit: 'effective draws a second', factor: 10 },
      PEER,
      rivalSampler(answers, means, min),
    ),
  ];
}
