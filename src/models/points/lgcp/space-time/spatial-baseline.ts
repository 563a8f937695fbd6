// Where cases are usual, from where earlier ones were: the exposure times a kernel estimate of their relative risk
// (Kelsall and Diggle 1995), mixed with the plain exposure so that a first case in a new place stays possible.
import { greatest, range, sum } from 'd3-array';
import type { Points } from '../../../../contract/geometry.js';
import { smoothCounts } from '../../../../spatial/aggregation.js';
import { countCases, type Lattice } from '../../shared/lattice.js';

export interface CaseKernel {
  /** In the unit of distance. */
  bandwidth: number;
  /** The share of cases that follows the plain exposure. */
  plain: number;
}

const PLAIN_SHARES = [0.02, 0.05, 0.1, 0.2, 0.4, 0.7];
/** The bandwidths tried start at a sliver of a cell, and grow by this factor up to a quarter of the grid. */
const GROWTH = Math.SQRT2;
const NARROWEST = 1 / 32;

function normalised(values: Float64Array): Float64Array {
  const total = sum(values);
  return total > 0 ? values.map((value) => value / total) : values;
}

function kernelShares({ grid, area, units, exposure }: Lattice, count: Float64Array, bandwidth: number): Float64Array {
  const sd: [number, number] = [bandwidth / (grid.dx * units[0]), bandwidth / (grid.dy * units[1])];
  const atRisk = count.map((cases, cell) => (exposure[cell] > 0 ? cases : 0));
  const [cases, people] = [atRisk, exposure].map((values) => smoothCounts(grid, values, area, sd));
  return normalised(exposure.map((value, cell) => (value > 0 ? (value * cases[cell]) / people[cell] : 0)));
}

function mixed(kernel: Float64Array, even: Float64Array, plain: number): Float64Array {
  return kernel.map((share, cell) => (1 - plain) * share + plain * even[cell]);
}

/**
 * The exposure, with the same total, moved to where the cases in `past` were. They are in order of time, and each half
 * chooses the kernel by how well it predicts the other, so that a passing cluster is not taken for a lasting one.
 */
export function exposureFromCases(
  lattice: Lattice,
  { x, y }: Points,
  stated?: number,
): { exposure: Float64Array; kernel: CaseKernel } {
  const { grid, area, units, exposure } = lattice;
  const countOf = (from: number, to?: number): Float64Array =>
    countCases({ x: x.subarray(from, to), y: y.subarray(from, to) }, grid, area);
  const halves = [countOf(0, x.length >> 1), countOf(x.length >> 1)];
  const even = normalised(exposure);
  const side = Math.min(grid.dx * units[0], grid.dy * units[1]);
  const tries = Math.log(Math.max(grid.nx, grid.ny) / 4 / NARROWEST) / Math.log(GROWTH) + 1;
  const bandwidths = stated === undefined ? range(tries).map((k) => NARROWEST * side * GROWTH ** k) : [stated];

  const candidates = bandwidths.flatMap((bandwidth) => {
    const kernels = halves.map((count) => kernelShares(lattice, count, bandwidth));
    const logLikelihood = (half: number, plain: number): number =>
      sum(mixed(kernels[1 - half], even, plain), (share, cell) =>
        share > 0 ? halves[half][cell] * Math.log(share) : 0,
      );
    return PLAIN_SHARES.map((plain) => ({
      bandwidth,
      plain,
      score: logLikelihood(0, plain) + logLikelihood(1, plain),
    }));
  });
  const { bandwidth, plain } = greatest(candidates, ({ score }) => score) as CaseKernel;
  const shares = normalised(mixed(kernelShares(lattice, countOf(0), bandwidth), even, plain));
  const total = sum(exposure);
  return { exposure: shares.map((share) => share * total), kernel: { bandwidth, plain } };
}
