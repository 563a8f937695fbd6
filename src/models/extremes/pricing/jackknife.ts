// Monte Carlo errors of any figure of the simulated years, by leaving out one batch at a time (Shao and Wu 1989).
import { variance } from 'd3-array';
import { sumPieces } from '../../in-memory.js';

export interface Figure {
  estimate: number;
  error: number;
}

/** `batches` hold sums over equally many years. `figures` gets their total, and the share of all years that it covers. */
export function jackknife(batches: Float64Array[], figures: (sums: Float64Array, share: number) => number[]): Figure[] {
  const count = batches.length;
  const total = sumPieces(batches);
  const others = batches.map((batch) =>
    figures(
      total.map((sum, k) => sum - batch[k]),
      1 - 1 / count,
    ),
  );
  return figures(total, 1).map((estimate, k) => {
    const spread = Number.isNaN(estimate) ? undefined : variance(others, (each) => each[k]);
    return { estimate, error: (count - 1) * Math.sqrt((spread ?? Number.NaN) / count) };
  });
}
