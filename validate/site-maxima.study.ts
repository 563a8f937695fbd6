import fc from 'fast-check';
import { awkward, bothMaxima } from './awkward-series.js';
import type { Finding } from './studies.js';

const SERIES = 2000;

export async function run(): Promise<Finding[]> {
  return (['gev', 'gpd'] as const).map((family) => {
    const results = fc.sample(awkward, { seed: 2, numRuns: SERIES }).map((series) => bothMaxima(family, series));
    const missed = results.filter(({ ours, slow }) => ours < slow - 1e-5).length;
    const found = results.filter(({ slow }) => slow > -Infinity).length;
    const better = results.filter(({ ours, slow }) => ours > slow + 1e-5).length;
    return {
      what: `${family}: maxima missed in ${SERIES} awkward series`,
      measured: `${missed} of the slow search's ${found}; it missed ${better} of ours`,
      target: 'none',
      holds: missed === 0,
    };
  });
}
