// Paths of the field on the torus, drawn at one set of parameters, and their prior density at any other. Each frequency
// is an autoregression, so three sums of products for each are all that the density needs.
import { dot } from '../../../../../numerics/dot.js';
import type { Shape } from '../../../../../numerics/fft.js';
import { FieldDensity } from '../../density.js';
import { persistenceOf, type TimedProblem } from '../problem.js';

/** The poster's ξ = (μ, σ, φ, θ). */
export type PathParameters = Record<'intercept' | 'sigma' | 'range' | 'decay', number>;

export interface PathSums {
  /** For each class of frequencies: Σ aₜ², the same without its first and last term, and Σ aₜaₜ₋₁. */
  squares: Float64Array;
  inner: Float64Array;
  lagged: Float64Array;
  /** The coefficient of the constant in each step, which holds the intercept too. It is left out of the sums. */
  constant: Float64Array;
}

/** Keeps frequencies without variance from having an infinite density, as a share of sigma. */
const FLOOR = 1e-6;

/** Frequencies that mirror each other have the same variance, and so form a class. */
function classesOf({ nx, ny }: Shape): Int32Array {
  return new Int32Array(nx * ny).map((_, f) => {
    const [column, row] = [f % nx, Math.floor(f / nx)];
    return Math.min(row, ny - row) * (nx / 2 + 1) + Math.min(column, nx - column);
  });
}

export class PathPrior {
  private readonly spatial: FieldDensity;
  private readonly classes: Int32Array;
  /** For each class, its number of frequencies and one of them. */
  private readonly sizes: Float64Array;
  private readonly members: Int32Array;

  constructor(private readonly problem: TimedProblem) {
    const { torus } = problem.embedding;
    this.spatial = new FieldDensity(problem);
    this.classes = classesOf(torus);
    this.sizes = new Float64Array((torus.nx / 2 + 1) * (torus.ny / 2 + 1));
    this.members = new Int32Array(this.sizes.length);
    for (const [f, at] of this.classes.entries()) {
      this.sizes[at]++;
      this.members[at] = f;
    }
  }

  private rootsAt({ sigma, range }: PathParameters): Float64Array {
    this.spatial.setCovariance(sigma, range);
    const { roots } = this.spatial.root();
    return this.sizes.map((_, at) => Math.max(FLOOR * sigma, Math.abs(roots[this.members[at]])));
  }

  /** `innovations` are standard normal under the prior, step by step. */
  sumsOf(innovations: Float64Array, at: PathParameters): PathSums {
    const { classes, problem } = this;
    const { steps } = problem.timeline;
    const roots = this.rootsAt(at);
    const [kept, fresh] = persistenceOf(problem, at.decay);
    const [squares, inner, lagged] = [0, 1, 2].map(() => new Float64Array(roots.length));
    const constant = new Float64Array(steps);
    for (const [f, group] of classes.entries()) {
      for (let step = 0, last = 0; step < steps; step++) {
        const value = kept * last + (step > 0 ? fresh : 1) * roots[group] * innovations[step * classes.length + f];
        if (f === 0) constant[step] = value + at.intercept * Math.sqrt(classes.length);
        else {
          squares[group] += value * value;
          inner[group] += value * value * (1 - Number(step === 0) - Number(step === steps - 1));
          lagged[group] += value * last;
        }
        last = value;
      }
    }
    return { squares, inner, lagged, constant };
  }

  /** log p(path | parameters) of each path, up to one constant. */
  logDensities(paths: PathSums[], at: PathParameters): Float64Array {
    const { sizes, classes, problem } = this;
    const { steps } = problem.timeline;
    const roots = this.rootsAt(at);
    const [kept, fresh] = persistenceOf(problem, at.decay);
    const precisions = roots.map((root) => 1 / (root * fresh) ** 2);
    const logScale = steps * dot(sizes, roots.map(Math.log)) + (steps - 1) * classes.length * Math.log(fresh);
    const mean = at.intercept * Math.sqrt(classes.length);
    return Float64Array.from(paths, ({ squares, inner, lagged, constant }) => {
      let form = dot(precisions, squares) + kept * (kept * dot(precisions, inner) - 2 * dot(precisions, lagged));
      for (let step = 0; step < steps; step++) {
        const value = constant[step] - mean;
        form += precisions[0] * (step > 0 ? value - kept * (constant[step - 1] - mean) : fresh * value) ** 2;
      }
      return -logScale - form / 2;
    });
  }
}
