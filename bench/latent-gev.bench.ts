import { median, min } from 'd3-array';
import { numbers } from '../src/contract/tables.js';
import { runLatentGev, SWISS_MODEL, swissRainfall } from '../validate/latent-gev-runs.js';
import { hasReferenceData } from '../validate/reference-data.js';
import type { Finding } from '../validate/studies.js';

/** The least effective draws per CPU second of SpatialExtremes 2.1-0 `latent`, with the same model and priors. */
const PEER_RATE = 8.6;

export async function run(): Promise<Finding[]> {
  if (!hasReferenceData()) return [{ what: 'latent-gev on swiss-rainfall', measured: 'the dataset is not here' }];
  const data = swissRainfall();
  const before = process.cpuUsage();
  const { tables, failure } = runLatentGev(data, { ...SWISS_MODEL, grid: { nx: 1, ny: 1 } });
  const { user, system } = process.cpuUsage(before);
  const seconds = (user + system) / 1e6;
  const rates = numbers(tables.parameters, 'ess_bulk').map((size) => size / seconds);
  const least = min(rates) ?? 0;
  return [
    {
      what: 'latent-gev on swiss-rainfall, effective draws per CPU second with warm-up and checks',
      measured: `least ${least.toFixed(0)}, median ${median(rates)?.toFixed(0)}, in ${seconds.toFixed(1)} s`,
      target: `least 10 times the peer's ${PEER_RATE}`,
      holds: failure === null && least >= 10 * PEER_RATE,
    },
  ];
}
