// Draws the torus afresh wherever there is no exposure, given the field where there is: conditioning by kriging
// (Journel and Huijbregts 1978). With many cases in each cell, the steps that the data allow barely move that part.
import { dot } from '../../../numerics/dot.js';
import { Random } from '../../../numerics/random.js';
import { addScaled, type FieldRoot } from '../shared/field-mode.js';
import { FieldDensity } from './density.js';
import type { Problem } from './problem.js';
import type { Position } from './state.js';

const MAX_CG_STEPS = 80;
/** How far the held cells may move, as a share of what an unconditional draw would move them. */
const TOLERANCE = 1e-6;
/** Keeps the preconditioner finite at frequencies without variance, as a share of the mean variance. */
const FLOOR = 1e-8;

export class Padding {
  constructor(
    private readonly density: FieldDensity,
    private readonly exposure: Float64Array,
  ) {}

  /** Whether the kriging converges at a middling range. It does not for the smoothest correlations. */
  static suits(problem: Problem): boolean {
    const density = new FieldDensity(problem);
    density.setCovariance(1, problem.range.fixed ?? problem.rangeLimit / 4);
    const random = Random.keyed(0, 'padding');
    const change = new Float64Array(density.size).map(() => random.normal());
    return new Padding(density, problem.lattice.exposure).hide(change, density.root());
  }

  private held(cells: Float64Array): Float64Array {
    for (let cell = 0; cell < cells.length; cell++) if (!(this.exposure[cell] > 0)) cells[cell] = 0;
    return cells;
  }

  /**
   * Takes from `change` the part that the held cells see, by conjugate gradients on SS', preconditioned by the torus's
   * precision. False if that does not converge.
   */
  private hide(change: Float64Array, root: FieldRoot): boolean {
    const floor = (FLOOR * dot(root.roots, root.roots)) / change.length;
    const inverse = root.withRoots(root.roots.map((value) => 1 / Math.sqrt(value * value + floor)));
    const residual = this.held(root.times(change)).slice();
    const goal = TOLERANCE ** 2 * dot(residual, residual);
    const direction = new Float64Array(residual.length);
    const whitened = new Float64Array(change.length);
    for (let step = 0, last = Infinity; step < MAX_CG_STEPS; step++) {
      const damped = this.held(inverse.times(inverse.transposedTimes(residual)));
      const size = dot(residual, damped);
      for (let cell = 0; cell < damped.length; cell++) direction[cell] = damped[cell] + (size / last) * direction[cell];
      last = size;
      whitened.set(root.transposedTimes(direction));
      const length = size / dot(whitened, whitened);
      addScaled(change, -length, whitened);
      addScaled(residual, -length, this.held(root.times(whitened)));
      if (dot(residual, residual) <= goal) return true;
    }
    return false;
  }

  /** Giving up leaves the posterior invariant too, since the reverse move would solve the very same equations. */
  redraw({ point, field }: Pick<Position, 'point' | 'field'>, random: Random): void {
    const { density } = this;
    const shrinkage = density.shrinkage();
    const change = shrinkage.map((b, f) => random.normal() - b * point[f]);
    if (!this.hide(change, density.root())) return;
    for (let f = 0; f < change.length; f++) point[f] += change[f] / shrinkage[f];
    field.set(density.fieldAt(point));
  }
}
