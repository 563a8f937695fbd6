// The Gaussian approximation to a whitened field g under Poisson counts (Møller et al. 1998, §8). The field is Y = Sg,
// and the log posterior -|g|²/2 + Σ(count·Y - expected) is concave with curvature I + S'WS, where W = diag(expected).
import { dot } from '../../../numerics/dot.js';
import type { RealFft } from '../../../numerics/fft.js';
import type { Random } from '../../../numerics/random.js';

const MAX_CG_STEPS = 200;
const MAX_NEWTON_STEPS = 50;

export function addScaled(target: Float64Array, factor: number, source: Float64Array): void {
  for (let k = 0; k < source.length; k++) target[k] += factor * source[k];
}

/** S, for the standard deviation of each frequency. Its results are the FFT's own arrays, which the next call reuses. */
export class FieldRoot {
  constructor(
    private readonly fft: RealFft,
    readonly roots: Float64Array,
  ) {}

  withRoots(roots: Float64Array): FieldRoot {
    return new FieldRoot(this.fft, roots);
  }

  times(whitened: Float64Array): Float64Array {
    const { fft, roots } = this;
    for (let k = 0; k < roots.length; k++) fft.spectrum[k] = roots[k] * whitened[k];
    return fft.toCells();
  }

  transposedTimes(cells: Float64Array): Float64Array {
    this.fft.cells.set(cells);
    const spectrum = this.fft.toSpectrum();
    for (let k = 0; k < spectrum.length; k++) spectrum[k] *= this.roots[k];
    return spectrum;
  }

  /** (I + S'WS)⁻¹ `right` by conjugate gradients, preconditioned as if W were even over the torus. */
  solve(weights: Float64Array, right: Float64Array, tolerance: number): Float64Array {
    const evenWeight = weights.reduce((sum, weight) => sum + weight) / right.length;
    const damping = this.roots.map((root) => 1 / (1 + root * root * evenWeight));
    const residual = right.slice();
    const [solution, direction, damped] = [0, 1, 2].map(() => new Float64Array(right.length));
    for (let step = 0, first = 0, last = Infinity; step < MAX_CG_STEPS; step++) {
      for (let k = 0; k < damped.length; k++) damped[k] = damping[k] * residual[k];
      const size = dot(residual, damped);
      first ||= size;
      if (!(size > tolerance * tolerance * first)) break;
      for (let k = 0; k < damped.length; k++) direction[k] = damped[k] + (size / last) * direction[k];
      last = size;
      const cells = this.times(direction);
      for (let cell = 0; cell < cells.length; cell++) cells[cell] *= weights[cell];
      const curved = this.transposedTimes(cells);
      addScaled(curved, 1, direction);
      const length = size / dot(direction, curved);
      addScaled(solution, length, direction);
      addScaled(residual, -length, curved);
    }
    return solution;
  }
}

export interface FieldMode {
  whitened: Float64Array;
  field: Float64Array;
  expected: Float64Array;
  logDensity: number;
}

/** Newton's method, until a step would gain less than `gain`. `logBase` is the log of the expected count where Y = 0. */
export function findMode(root: FieldRoot, count: Float64Array, logBase: Float64Array, gain: number): FieldMode {
  const at = (whitened: Float64Array): FieldMode => {
    const field = root.times(whitened).slice();
    const expected = field.map((value, cell) => Math.exp(value + logBase[cell]));
    const logDensity = dot(count, field) - expected.reduce((sum, value) => sum + value) - dot(whitened, whitened) / 2;
    return { whitened, field, expected, logDensity };
  };
  let mode = at(new Float64Array(root.roots.length));
  for (let step = 0; step < MAX_NEWTON_STEPS; step++) {
    const { whitened, expected, logDensity } = mode;
    const gradient = root.transposedTimes(count.map((cases, cell) => cases - expected[cell])).slice();
    addScaled(gradient, -1, whitened);
    const direction = root.solve(expected, gradient, 0.03);
    if (!(dot(gradient, direction) / 2 > gain)) break;
    for (let length = 1; length > 1e-12 && mode.whitened === whitened; length /= 2) {
      const trial = at(whitened.map((value, k) => value + length * direction[k]));
      if (trial.logDensity > logDensity) mode = trial;
    }
  }
  return mode;
}

/** A whitened draw from the Gaussian approximation: the mode plus (I + S'WS)⁻¹(z₁ + S'√W z₂). */
export function drawNearMode(root: FieldRoot, { whitened, expected }: FieldMode, random: Random): Float64Array {
  const noise = root.transposedTimes(expected.map((weight) => Math.sqrt(weight) * random.normal()));
  const draw = root.solve(
    expected,
    noise.map((value) => value + random.normal()),
    1e-3,
  );
  addScaled(draw, 1, whitened);
  return draw;
}
