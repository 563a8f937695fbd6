import { PAPER_KEYS, paperData } from '../validate/abc-runs.js';
import { runMaxStable, scatter } from '../validate/max-stable-runs.js';
import { blockMaxima } from '../validate/site-views.js';
import type { Finding } from '../validate/studies.js';
import { timedOnce } from './measure.js';

export async function run(): Promise<Finding[]> {
  const data = blockMaxima(paperData(scatter(20, 10), { range: 1, smooth: 1 }, 1));
  const { result, seconds } = timedOnce(() => runMaxStable(data, PAPER_KEYS));
  return [
    {
      what: 'The adaptive fit of Erhardt (2012): 20 sites, 100 years, 200,000 simulations, with its map',
      measured: `${seconds.toFixed(1)} CPU s, where the paper took about 8 hours`,
      target: 'passes its check in under 10 minutes, even on one core',
      holds: !result.failure && seconds < 600,
    },
  ];
}
