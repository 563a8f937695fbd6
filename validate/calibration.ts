// Simulation-based calibration (Talts et al. 2018): if the truth is drawn from the prior and the sampler is right,
// the truth's rank among nearly independent posterior draws is uniform.
import gammainc from '@stdlib/math-base-special-gammainc';
import { concatDoubles } from '../src/contract/tables.js';
import type { Finding } from './studies.js';

const THINNED_DRAWS = 49;
const BINS = 10;

export class Calibration {
  private readonly counts = new Map<string, number[]>();

  add(name: string, truth: number, chains: Float64Array[]): void {
    const draws = concatDoubles(chains);
    let rank = 0;
    for (let k = 0; k < THINNED_DRAWS; k++) {
      rank += Number(draws[Math.floor(((k + 0.5) * draws.length) / THINNED_DRAWS)] < truth);
    }
    const counts = this.counts.get(name) ?? Array(BINS).fill(0);
    counts[Math.floor((rank * BINS) / (THINNED_DRAWS + 1))]++;
    this.counts.set(name, counts);
  }

  /** A chi-squared test of each quantity's ranks, at 1% for all of them together. */
  findings(model: string): Finding[] {
    const level = 0.01 / this.counts.size;
    return [...this.counts].map(([name, counts]) => {
      const replicates = counts.reduce((sum, count) => sum + count);
      const expected = replicates / BINS;
      const statistic = counts.reduce((sum, count) => sum + (count - expected) ** 2 / expected, 0);
      const p = 1 - gammainc(statistic / 2, (BINS - 1) / 2);
      return {
        what: `${model}, ranks of ${name} in ${replicates} replicates`,
        measured: `${counts.join(' ')}, p = ${p.toFixed(3)}`,
        target: `p above ${level.toPrecision(2)}`,
        holds: p > level,
      };
    });
  }
}
