// The Markov field nearest to a stationary one on the torus (Rue and Tjelmeland 2002; Taylor and Diggle 2014, §2).
// A symmetric stencil of radius r has for its spectrum a polynomial of degree r in each of u = 1 - cos(ωx) and
// v = 1 - cos(ωy). The search is over that polynomial's coefficients, which are far less collinear than the stencil's.
import { cross, range } from 'd3-array';
import { choleskyInPlace, solveCholesky } from '../../../../numerics/cholesky.js';
import { dot } from '../../../../numerics/dot.js';
import { RealFft } from '../../../../numerics/fft.js';
import type { Embedding } from '../../../../spatial/circulant.js';
import { addScaled } from '../../shared/field-mode.js';

const MAX_STEPS = 150;
/** The search ends when a step takes off less than this share of the loss. */
const LEAST_GAIN = 1e-5;

type Torus = Pick<Embedding, 'torus' | 'dx' | 'dy'>;

export interface Stencil {
  /** The eigenvalues of the Markov field's covariance. */
  spectrum: Float64Array;
  /** The weighted sum of the squared errors of the covariance, and the largest of those errors. */
  loss: number;
  worst: number;
  /** The expected squared difference between the two fields, when they are made from the same white noise. */
  fieldError: number;
}

function tabulate({ nx, ny }: Torus['torus'], at: (column: number, row: number) => number): Float64Array {
  return new Float64Array(nx * ny).map((_, k) => at(k % nx, Math.floor(k / nx)));
}

/** The terms that a radius adds. Square cells make the stencil the same along x and y: 3, 6 or 10 values in all. */
function termsOf({ torus, dx, dy }: Torus, radius: number): Float64Array[] {
  const square = Math.abs(dx / dy - 1) < 1e-9;
  return cross(range(radius + 1), range(radius + 1))
    .filter(([a, b]) => Math.max(a, b) === radius && (!square || a >= b))
    .map(([a, b]) =>
      tabulate(torus, (column, row) => {
        const u = 1 - Math.cos((2 * Math.PI * column) / torus.nx);
        const v = 1 - Math.cos((2 * Math.PI * row) / torus.ny);
        return u ** a * v ** b + (square ? u ** b * v ** a : 0);
      }),
    );
}

/** By Levenberg and Marquardt's method. Each radius starts from the one before it, so it cannot do worse. */
export function fitStencil(layout: Torus, target: Float64Array, radius: number): Stencil {
  const { torus, dx, dy } = layout;
  const fft = new RealFft(torus);
  const rootWeights = tabulate(torus, (column, row) => {
    const lag = Math.hypot(Math.min(column, torus.nx - column) * dx, Math.min(row, torus.ny - row) * dy);
    const cells = lag / Math.min(dx, dy);
    return cells === 0 ? 1 : Math.sqrt((1 + 1 / cells) / cells);
  });
  const weighted = (eigenvalue: (k: number) => number): Float64Array => {
    for (let k = 0; k < target.length; k++) fft.spectrum[k] = eigenvalue(k) / Math.sqrt(target.length);
    return fft.toCells().map((value, k) => value * rootWeights[k]);
  };
  const judge = (precision: Float64Array): { precision: Float64Array; errors: Float64Array; loss: number } => {
    const errors = weighted((k) => 1 / precision[k] - target[k]);
    return { precision, errors, loss: precision.every((value) => value > 0) ? dot(errors, errors) : Infinity };
  };

  const terms = termsOf(layout, 0);
  let best = judge(target.map(() => 1));
  for (let reach = 1; reach <= radius; reach++) {
    terms.push(...termsOf(layout, reach));
    const n = terms.length;
    for (let step = 0, damping = 1e-3, gain = 1; step < MAX_STEPS && gain > LEAST_GAIN; step++) {
      const { precision, errors, loss } = best;
      const slopes = terms.map((term) => weighted((k) => term[k] / (precision[k] * precision[k])));
      const normal = new Float64Array(n * n).map((_, k) =>
        k % n > k / n ? 0 : dot(slopes[Math.floor(k / n)], slopes[k % n]),
      );
      for (damping /= 10; best.loss === loss && damping < 1e8; damping *= 3) {
        const factor = normal.map((value, k) => (k % (n + 1) === 0 ? value * (1 + damping) + 1e-300 : value));
        if (!choleskyInPlace(factor, n)) continue;
        const move = Float64Array.from(slopes, (slope) => dot(slope, errors));
        solveCholesky(factor, n, move);
        const moved = precision.slice();
        for (const [k, term] of terms.entries()) addScaled(moved, move[k], term);
        const trial = judge(moved);
        if (trial.loss < loss) best = trial;
      }
      gain = 1 - best.loss / loss;
    }
  }
  const spectrum = best.precision.map((value) => 1 / value);
  const gaps = spectrum.map((value, k) => Math.sqrt(value) - Math.sqrt(target[k]));
  const worst = best.errors.reduce((most, error, k) => Math.max(most, Math.abs(error / rootWeights[k])), 0);
  return { spectrum, loss: best.loss, worst, fieldError: dot(gaps, gaps) / gaps.length };
}
